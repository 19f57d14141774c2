using System.Collections.Concurrent;
using System.Net.Sockets;
using Weft.IO;

namespace Weft.Lab.Sessions;

/// <summary>Listens on a lab's socket, and carries out each request on a thread of its own.</summary>
internal sealed class LabServer : IDisposable
{
    /// <summary>
    /// The clients of 'down'. They are kept open, so that they close only when this process has exited.
    /// </summary>
    private static readonly ConcurrentBag<LabConnection> AwaitingExit = [];

    private readonly Listener listener;
    private readonly LabVerbs verbs;
    private readonly Supervisor supervisor;
    private readonly CancellationTokenSource end;
    private readonly ConcurrentDictionary<Thread, bool> serving = [];

    /// <param name="end">Cancelled by the verb 'down'; it also ends the requests under way.</param>
    public LabServer(LabFolder folder, LabVerbs verbs, Supervisor supervisor, CancellationTokenSource end)
    {
        (this.verbs, this.supervisor, this.end) = (verbs, supervisor, end);
        listener = Listener.Open(folder.Socket, $"take the lab's commands on {folder.Socket}");
        Start(() =>
        {
            while (listener.Accept() is { } socket)
            {
                Start(() => Serve(new LabConnection(socket)));
            }
        });
    }

    /// <summary>Gives the requests under way a moment to finish, so that a capture ends with a whole frame.</summary>
    public void Dispose()
    {
        listener.Dispose();
        SpinWait.SpinUntil(() => serving.IsEmpty, TimeSpan.FromSeconds(1));
    }

    private void Start(Action work) => supervisor.Start("verb server", work);

    private void Serve(LabConnection client)
    {
        serving[Thread.CurrentThread] = true;
        try
        {
            string[] request = client.Receive() is (MessageKind.Request, byte[] body) ? LabConnection.Words(body) : [];
            if (request is ["down"])
            {
                AwaitingExit.Add(client);
                end.Cancel();
                return;
            }

            using (client)
            {
                Answer(client, request);
            }
        }
        catch (Exception error) when (error is IOException or InvalidOperationException)
        {
            client.Dispose();
        }
        finally
        {
            serving.TryRemove(Thread.CurrentThread, out _);
        }
    }

    private void Answer(LabConnection client, string[] request)
    {
        // A verb sends nothing after its request, so the read returns when it hangs up.
        CancellationTokenSource abandoned = CancellationTokenSource.CreateLinkedTokenSource(end.Token);
        CancellationToken stop = abandoned.Token;
        Start(() =>
        {
            using (abandoned)
            {
                client.Receive();
                abandoned.Cancel();
            }
        });
        try
        {
            verbs.Answer(request, client, stop);
        }
        catch (OperationCanceledException)
        {
            // Nobody waits for the answer, or the lab is going down.
        }
        catch (Exception error)
        {
            // Whatever goes wrong with one request, the lab stays up.
            string blame = error is InputException or IOException ? "" : "Weft has a bug: ";
            client.SendWords(MessageKind.Error, blame + error.Message);
        }
    }
}
