using System.Collections;
using Thrift;
using Thrift.Protocol;
using Thrift.Protocol.Entities;
using Thrift.Protocol.Utilities;
using Weft.Agent.Thrift.Calls;

namespace Weft.Agent.Thrift;

/// <summary>Reads and writes calls and their answers in Thrift's binary protocol.</summary>
internal sealed class ThriftCodec(SocketTransport transport) : IDisposable
{
    /// <summary>About what an item of a list takes in memory, however short it was on the wire.</summary>
    private const int BytesPerItem = 64;

    private const short ResultField = 0;
    private const short RefusalField = 1;

    private readonly TBinaryProtocol protocol = new(transport, strictRead: false, strictWrite: true);

    /// <summary>Whether an exception means that the connection is lost, or that its bytes are not Thrift.</summary>
    public static bool IsBroken(Exception error) => error
        is IOException or System.Net.Sockets.SocketException or ObjectDisposedException or InvalidDataException
        or TException;

    public TMessage ReadHeader() => Done(protocol.ReadMessageBeginAsync(default));

    public Call ReadCall(ThriftMethod method, out int context)
    {
        WireType[] own = [.. method.Arguments.Fields.Select(field => field.Type)];
        object?[] values = ReadFields(method.HasContext ? [WireType.Of(typeof(int)), .. own] : own, first: 1);
        context = method.HasContext ? values[0] as int? ?? 0 : 0;
        return (Call)method.Arguments.Create(values[^own.Length..]);
    }

    public void SkipCall() => ReadFields([], first: 1);

    public (object? Result, Refusal? Refusal) ReadReply(ThriftMethod method)
    {
        object?[] values = ReadFields([method.Result, WireType.Of(typeof(Refusal))], first: ResultField);
        return (values[ResultField] ?? method.Result.Empty, (Refusal?)values[RefusalField]);
    }

    public TApplicationException ReadFailure() => Done(TApplicationException.ReadAsync(protocol, default));

    public void WriteCall(Call call, int sequence)
    {
        ThriftMethod method = ThriftMethod.Of(call.GetType());
        Done(protocol.WriteMessageBeginAsync(new(method.FullName, TMessageType.Call, sequence), default));
        if (method.HasContext)
        {
            WriteField(1, WireType.Of(typeof(int)), 0);
        }

        WriteFields(method.Arguments, call, first: method.HasContext ? 2 : 1);
        Flush();
    }

    /// <param name="answer">The call's result, or a <see cref="Refusal"/>.</param>
    public void WriteReply(ThriftMethod method, int sequence, object? answer)
    {
        Done(protocol.WriteMessageBeginAsync(new(method.Name, TMessageType.Reply, sequence), default));
        if (answer is Refusal)
        {
            WriteField(RefusalField, WireType.Of(typeof(Refusal)), answer);
        }
        else if (answer is not Nothing)
        {
            WriteField(ResultField, method.Result, answer);
        }

        Done(protocol.WriteFieldStopAsync(default));
        Flush();
    }

    public void WriteFailure(TMessage call, TApplicationException.ExceptionType type, string message)
    {
        string name = call.Name[(call.Name.IndexOf(':') + 1)..];
        Done(protocol.WriteMessageBeginAsync(new(name, TMessageType.Exception, call.SeqID), default));
        Done(new TApplicationException(type, message).WriteAsync(protocol, default));
        Flush();
    }

    public void Dispose() => protocol.Dispose();

    // The transport blocks, so no task is ever pending.
    private static void Done(Task task) => task.GetAwaiter().GetResult();

    private static T Done<T>(ValueTask<T> task) =>
        task.IsCompleted ? task.Result : task.AsTask().GetAwaiter().GetResult();

    private void Flush() => Done(transport.FlushAsync(default));

    /// <summary>Reads a struct whose fields are numbered from <paramref name="first"/>, and skips any others.</summary>
    private object?[] ReadFields(WireType[] types, int first)
    {
        object?[] values = new object?[types.Length];
        for (TField field; (field = Done(protocol.ReadFieldBeginAsync(default))).Type != TType.Stop;)
        {
            int index = field.ID - first;
            if ((uint)index < types.Length && types[index].Kind == field.Type)
            {
                values[index] = Read(types[index]);
            }
            else
            {
                Done(TProtocolUtil.SkipAsync(protocol, field.Type, default));
            }
        }

        return values;
    }

    private object Read(WireType type) => type.Kind switch
    {
        TType.Bool => Done(protocol.ReadBoolAsync(default)),
        TType.I16 => Done(protocol.ReadI16Async(default)),
        TType.I32 when type.Type.IsEnum => Enum.ToObject(type.Type, Done(protocol.ReadI32Async(default))),
        TType.I32 => Done(protocol.ReadI32Async(default)),
        TType.I64 => Done(protocol.ReadI64Async(default)),
        TType.Double => Done(protocol.ReadDoubleAsync(default)),
        TType.String when type.Type == typeof(string) => Done(protocol.ReadStringAsync(default)),
        TType.String => Done(protocol.ReadBinaryAsync(default)),
        TType.List => ReadList(type.Element!),
        TType.Map => ReadMap(),
        TType.Struct => type.Create(ReadFields([.. type.Fields.Select(field => field.Type)], first: 1)),
        _ => throw new InvalidDataException("a field has no value"),
    };

    private Array ReadList(WireType element)
    {
        TList list = Done(protocol.ReadListBeginAsync(default));
        transport.Spend((long)list.Count * (element.Type.IsValueType ? sizeof(long) : BytesPerItem));
        if (list.Count > 0 && list.ElementType != element.Kind)
        {
            throw new InvalidDataException("a list has items of the wrong type");
        }

        Array items = Array.CreateInstance(element.Type, list.Count);
        for (int i = 0; i < items.Length; i++)
        {
            items.SetValue(Read(element), i);
        }

        return items;
    }

    private Dictionary<string, string> ReadMap()
    {
        Dictionary<string, string> pairs = [];
        for (int left = Done(protocol.ReadMapBeginAsync(default)).Count; left > 0; left--)
        {
            pairs[Done(protocol.ReadStringAsync(default))] = Done(protocol.ReadStringAsync(default));
        }

        return pairs;
    }

    private void WriteFields(WireType type, object record, int first)
    {
        foreach (WireType.Member field in type.Fields)
        {
            WriteField(first++, field.Type, field.Property.GetValue(record));
        }

        Done(protocol.WriteFieldStopAsync(default));
    }

    private void WriteField(int id, WireType type, object? value)
    {
        if (value is not null)
        {
            Done(protocol.WriteFieldBeginAsync(new("", type.Kind, (short)id), default));
            Write(type, value);
        }
    }

    private void Write(WireType type, object value)
    {
        switch (value)
        {
            case Dictionary<string, string> pairs:
                Done(protocol.WriteMapBeginAsync(new(TType.String, TType.String, pairs.Count), default));
                foreach (string text in pairs.SelectMany(pair => new[] { pair.Key, pair.Value }))
                {
                    Done(protocol.WriteStringAsync(text, default));
                }

                break;
            case IEnumerable items when type.Element is { } element:
                int count = value is Array array ? array.Length : (int)type.Type.GetProperty("Count")!.GetValue(value)!;
                Done(protocol.WriteListBeginAsync(new(element.Kind, count), default));
                foreach (object item in items)
                {
                    Write(element, item);
                }

                break;
            case not null when type.Kind == TType.Struct:
                WriteFields(type, value, first: 1);
                break;
            default:
                Done(value switch
                {
                    bool flag => protocol.WriteBoolAsync(flag, default),
                    short number => protocol.WriteI16Async(number, default),
                    long number => protocol.WriteI64Async(number, default),
                    double number => protocol.WriteDoubleAsync(number, default),
                    string text => protocol.WriteStringAsync(text, default),
                    byte[] bytes => protocol.WriteBinaryAsync(bytes, default),
                    _ => protocol.WriteI32Async((int)value!, default),
                });
                break;
        }
    }
}
