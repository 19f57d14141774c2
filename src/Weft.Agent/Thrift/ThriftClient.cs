using System.Net.Sockets;
using Thrift.Protocol.Entities;
using Weft.Agent.Thrift.Calls;
using Weft.IO;

namespace Weft.Agent.Thrift;

/// <summary>A connection to the Thrift services of a switch, Weft's or BMv2's.</summary>
internal sealed class ThriftClient : ICallTarget, IDisposable
{
    /// <summary>Space for the dump of a table of ten million entries.</summary>
    private const long MaxReplyBytes = 4L << 30;

    /// <summary>Long enough to compile a large program or send a large table, on a busy machine.</summary>
    private static readonly TimeSpan ReplyTimeout = TimeSpan.FromMinutes(5);

    private readonly string address;
    private readonly SocketTransport transport;
    private readonly ThriftCodec codec;
    private int sequence;

    /// <exception cref="SocketException">Nothing listens there.</exception>
    public ThriftClient(string host, int port)
    {
        address = $"{host}:{port}";
        Socket socket = new(SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Connect(host, port);
        }
        catch
        {
            socket.Dispose();
            throw;
        }

        transport = new SocketTransport(socket);
        codec = new ThriftCodec(transport);
    }

    /// <exception cref="InputException">The connection is lost.</exception>
    public T Send<T>(Call<T> call)
    {
        try
        {
            codec.WriteCall(call, ++sequence);

            // A small budget at first rejects another protocol before its bytes are taken for a huge length.
            transport.Allow(ThriftServer.MaxCallBytes, ReplyTimeout);
            TMessage header = codec.ReadHeader();
            if (header.Type == TMessageType.Exception)
            {
                throw ErrorFamily.None.Refuse("ERROR", codec.ReadFailure().Message);
            }

            transport.Allow(MaxReplyBytes, ReplyTimeout);
            (object? result, Refusal? refusal) = codec.ReadReply(ThriftMethod.Of(call.GetType()));
            return refusal is null ? (T)result! : throw call.Errors.Refuse(refusal.Code, refusal.Cause);
        }
        catch (Exception error) when (ThriftCodec.IsBroken(error))
        {
            throw new InputException($"no Thrift answer from {address}: {error.Message}", error);
        }
    }

    public void Dispose()
    {
        codec.Dispose();
        transport.Dispose();
    }
}
