using System.Threading.Channels;
using Weft.Compiler;
using Weft.LanguageServer.Protocol;

namespace Weft.LanguageServer;

/// <param name="Flags">The <c>-I</c> and <c>-D</c> with which every program is compiled.</param>
/// <param name="BuiltInFolder">Where a built-in file is copied to when the editor is to show it.</param>
internal sealed record ServerOptions(CompileOptions Flags, string BuiltInFolder)
{
    /// <summary>Hears of a bug in Weft, which the editor is told of too. The server goes on.</summary>
    public Action<Exception>? OnBug { get; init; }
}

/// <summary>
/// Serves one editor with the Language Server Protocol. Messages are handled in order, and programs are checked
/// whenever none is waiting, so fast typing does not queue up compilations.
/// </summary>
internal sealed class Server(MessageStream messages, ServerOptions options)
{
    private const int MaxWaiting = 64;

    private Session? session;
    private bool isShutDown, hasExited;

    /// <summary>Returns at <c>exit</c> or at the end of the input: true if <c>shutdown</c> came first.</summary>
    /// <exception cref="IO.InputException">The input is not framed as the protocol says.</exception>
    public bool Run()
    {
        Channel<string> waiting = Channel.CreateBounded<string>(MaxWaiting);
        new Thread(() => ReadInto(waiting.Writer)) { IsBackground = true }.Start();
        try
        {
            while (!hasExited && waiting.Reader.WaitToReadAsync().AsTask().GetAwaiter().GetResult())
            {
                while (!hasExited && waiting.Reader.TryRead(out string? message))
                {
                    Handle(message);
                }

                Guard(null, () => session?.PublishProblems());
            }
        }
        finally
        {
            waiting.Writer.TryComplete();
        }

        return isShutDown;
    }

    private void ReadInto(ChannelWriter<string> waiting)
    {
        try
        {
            while (messages.Read() is { } message)
            {
                waiting.WriteAsync(message).AsTask().Wait();
            }

            waiting.TryComplete();
        }
        catch (Exception error)
        {
            waiting.TryComplete(error);
        }
    }

    private void Handle(string message)
    {
        Call? call;
        try
        {
            call = Call.Parse(message);
        }
        catch (RequestException error)
        {
            messages.Write(new Failure(null, new ResponseError(error.Code, error.Message)));
            return;
        }

        switch (call)
        {
            case { Id: { } id }:
                Guard(call, () => messages.Write(new Success(id, Answer(call))));
                break;
            case { Method: "exit" }:
                (hasExited, session) = (true, null);
                break;
            case not null:
                Guard(call, () => session?.Take(call));
                break;
        }
    }

    private object? Answer(Call request)
    {
        switch (request.Method, session)
        {
            case (_, _) when isShutDown:
                throw new RequestException(ErrorCode.InvalidRequest, "the server has been shut down");
            case ("initialize", null):
                session = new Session(request, options, messages.Write);
                return session.InitializeResult;
            case (_, null):
                throw new RequestException(ErrorCode.ServerNotInitialized, "the first request must be 'initialize'");
            case ("initialize", _):
                throw new RequestException(ErrorCode.InvalidRequest, "'initialize' may be sent only once");
            case ("shutdown", _):
                (isShutDown, session) = (true, null);
                return null;
            default:
                return session!.Answer(request);
        }
    }

    /// <summary>Tells the editor of a failure: in the answer to a request, or else in its log.</summary>
    private void Guard(Call? call, Action work)
    {
        ResponseError failure;
        try
        {
            work();
            return;
        }
        catch (RequestException error)
        {
            failure = new ResponseError(error.Code, error.Message);
        }
        catch (Exception error)
        {
            options.OnBug?.Invoke(error);
            failure = new ResponseError(ErrorCode.InternalError, $"Weft has a bug: {error.Message}");
        }

        messages.Write(call?.Id is { } id
            ? new Failure(id, failure)
            : new Notification("window/logMessage", new MessageParams(MessageType.Error, failure.Message)));
    }
}
