using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Thrift.Protocol.Entities;
using Weft.Agent.Thrift.Calls;
using Weft.IO;
using Weft.Model;
using Failure = Thrift.TApplicationException.ExceptionType;

namespace Weft.Agent.Thrift;

/// <summary>Serves the Thrift services of <c>simple_switch</c>, with a thread for each connection.</summary>
internal sealed class ThriftServer : IDisposable
{
    public const int DefaultPort = 9090;

    /// <summary>Far more than the controllers and shells of one switch; one more is closed at once.</summary>
    public const int MaxConnections = 256;

    /// <summary>An entry with several of the widest fields that a program can have.</summary>
    public const int MaxCallBytes = 256 << 10;

    /// <summary>For the one call that carries a program.</summary>
    public const int MaxProgramBytes = Limits.MaxMessageBytes;

    /// <summary>Calls that may hold a program or a copy of a table in memory; any more must wait.</summary>
    private const int MaxLongCalls = 4;

    /// <summary>How long a peer may take to finish a call that it began, or to take more of an answer.</summary>
    private static readonly TimeSpan PeerTimeout = TimeSpan.FromSeconds(60);

    private readonly Listener listener;
    private readonly Bmv2Switch target;
    private readonly ConcurrentDictionary<Socket, bool> connections = new();
    private readonly SemaphoreSlim longCalls = new(MaxLongCalls);
    private volatile bool isClosed;

    /// <summary>Starts to listen; port 0 takes any that is free.</summary>
    public ThriftServer(Bmv2Switch target, IPEndPoint address)
    {
        this.target = target;
        listener = Listener.Open(address, $"serve Thrift on {address}");
        target.ThriftPort = Port = ((IPEndPoint)listener.Address).Port;
        listener.Start("Thrift", Admit);
    }

    public int Port { get; }

    public void Dispose()
    {
        isClosed = true;
        listener.Dispose();
        foreach (Socket socket in connections.Keys)
        {
            socket.Dispose();
        }
    }

    private void Admit(Socket socket)
    {
        if (connections.Count >= MaxConnections)
        {
            socket.Dispose();
            return;
        }

        connections[socket] = true;
        try
        {
            new Thread(() => Serve(socket)) { IsBackground = true, Name = "thrift" }.Start();
        }
        catch
        {
            connections.TryRemove(socket, out _);
            throw;
        }
    }

    private void Serve(Socket socket)
    {
        try
        {
            socket.SendTimeout = (int)PeerTimeout.TotalMilliseconds;
            using SocketTransport transport = new(socket);
            using ThriftCodec codec = new(transport);
            while (!isClosed && transport.AwaitMessage())
            {
                transport.Allow(MaxCallBytes, PeerTimeout);
                TMessage header = codec.ReadHeader();
                if (header.Type != TMessageType.Call || ThriftMethod.Find(header.Name) is not { } method)
                {
                    codec.SkipCall();
                    codec.WriteFailure(header, Failure.UnknownMethod, $"Invalid method name: '{header.Name}'");
                }
                else if (method.IsLong)
                {
                    longCalls.Wait();
                    try
                    {
                        transport.Allow(
                            method.Arguments.Type == typeof(LoadConfig) ? MaxProgramBytes : MaxCallBytes, PeerTimeout);
                        Answer(codec, header, method);
                    }
                    finally
                    {
                        longCalls.Release();
                    }
                }
                else
                {
                    Answer(codec, header, method);
                }
            }
        }
        catch (Exception error) when (ThriftCodec.IsBroken(error))
        {
            // Whatever a peer sends or fails to send, it costs that peer its connection and nothing more.
        }
        catch (Exception error)
        {
            BackgroundWork.Report("a Thrift connection", error);
        }
        finally
        {
            socket.Dispose();
            connections.TryRemove(socket, out _);
        }
    }

    private void Answer(ThriftCodec codec, TMessage header, ThriftMethod method)
    {
        Call call = codec.ReadCall(method, out int context);
        object? answer;
        try
        {
            answer = context == 0 ? call.Answer(target) : throw new InputException("the only context is 0");
        }
        catch (CallException error) when (error.Code is { } code)
        {
            answer = new Refusal(code, error.Message);
        }
        catch (Exception error)
        {
            if (error is not InputException)
            {
                BackgroundWork.Report($"the Thrift call {method.Name}", error);
            }

            string cause = error is InputException ? error.Message : $"Weft has a bug: {error.Message}";
            codec.WriteFailure(header, Failure.InternalError, cause);
            return;
        }

        codec.WriteReply(method, header.SeqID, answer);
    }
}
