using System.Net.Sockets;
using System.Text;
using Weft.Compiler.Diagnostics;
using Weft.IO;
using Weft.Model;

namespace Weft.Lab.Sessions;

/// <summary>How a request ended: with an exit code, or with a command that the caller is to run.</summary>
/// <param name="NeedsCommands">Whether 'exec' has named a switch, and no command for it.</param>
internal sealed record LabAnswer(int ExitCode, string[]? Command = null, bool NeedsCommands = false);

/// <summary>Sends a verb to a lab that is up.</summary>
internal static class LabClient
{
    /// <param name="openOutput">Called when the first output comes, so that a refusal overwrites no file.</param>
    /// <param name="stop">Hangs up, which ends the lab's work on the request.</param>
    /// <exception cref="InputException">There is no such lab, or it refuses.</exception>
    /// <exception cref="OperationCanceledException">It was stopped.</exception>
    public static LabAnswer Ask(
        LabFolder folder, string[] request, Func<Stream> openOutput, TextWriter notes, CancellationToken stop = default)
    {
        using LabConnection lab = Connect(folder) ?? throw Absent(folder);
        using CancellationTokenRegistration hangUp = stop.Register(lab.Dispose);
        lab.SendWords(MessageKind.Request, request);
        Stream? output = null;
        while (lab.Receive() is (MessageKind kind, byte[] body))
        {
            switch (kind)
            {
                case MessageKind.Output:
                    (output ??= openOutput()).Write(body);
                    output.Flush();
                    break;
                case MessageKind.Notice:
                    notes.WriteLine($"weft: {LabConnection.Words(body)[0]}");
                    break;
                case MessageKind.Diagnostics:
                    notes.Write(Encoding.UTF8.GetString(body));
                    break;
                case MessageKind.NeedsCommands:
                    return new LabAnswer(0, NeedsCommands: true);
                case MessageKind.Error:
                    throw new InputException(LabConnection.Words(body)[0]);
                default:
                    return kind == MessageKind.Run
                        ? new LabAnswer(0, LabConnection.Words(body))
                        : new LabAnswer(body[0]);
            }
        }

        stop.ThrowIfCancellationRequested();
        throw Failed(folder) ?? new InputException($"the lab '{folder.Name}' went down before it had answered");
    }

    /// <summary>Gives the output of a request that cannot fail but by an exception.</summary>
    public static string Query(LabFolder folder, params string[] request)
    {
        using MemoryStream output = new();
        Ask(folder, request, () => output, TextWriter.Null);
        return Encoding.UTF8.GetString(output.ToArray());
    }

    /// <summary>
    /// Ends a lab, and returns once nothing is left of it. False if it had been killed, and only remains were.
    /// </summary>
    public static bool TakeDown(LabFolder folder)
    {
        using LabConnection? lab = Connect(folder);
        if (lab is null)
        {
            (folder.Exists ? folder.Claim() : throw Absent(folder)).Dispose();
            return false;
        }

        // The lab does not answer this; the connection closes when its process ends.
        lab.SendWords(MessageKind.Request, "down");
        lab.Receive();
        return true;
    }

    private static LabConnection? Connect(LabFolder folder)
    {
        if (!folder.Exists)
        {
            return null;
        }

        Socket socket = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            socket.Connect(folder.Socket);
            return new LabConnection(socket);
        }
        catch (SocketException)
        {
            socket.Dispose();
            return null;
        }
    }

    private static InputException? Failed(LabFolder folder) => folder.Failure is { } cause
        ? new($"{cause}; more is in {folder.FailureFile}, until the next 'weft lab up' or 'down'")
        : null;

    private static InputException Absent(LabFolder folder) => Failed(folder) ?? new(
        folder.Exists ? $"the lab '{folder.Name}' does not answer: it is still starting, or was killed"
            + (File.Exists(folder.Log) ? $"; its last messages are in {folder.Log}" : "")
        : LabFolder.Names.Any()
            ? $"you have no lab '{folder.Name}'; pick one with --name: {Wording.List(LabFolder.Names)}"
        : "you have no lab that is up; start one with 'weft lab up TOPOLOGY --detach'");
}
