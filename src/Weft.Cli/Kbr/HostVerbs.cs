using System.CommandLine;
using System.Runtime.InteropServices;
using System.Text;
using Weft.Controller.Apps.Kbr;
using Weft.Lab;
using Weft.Lab.Kbr;
using Weft.Network.Documents;

namespace Weft.Cli.Kbr;

/// <summary>The verbs of <c>weft kbr</c> that run on a host, and speak through its interface.</summary>
internal static class HostVerbs
{
    private const int Interrupted = 130;
    private const int MaxSeconds = 3600;

    private static string? LabHost => Environment.GetEnvironmentVariable("WEFT_HOST");

    public static Command Join()
    {
        Argument<string> name = Name("The name to take. It stays until it leaves.");
        Command command = new("join", """
            Give this host a name, and print its key.

            Example: weft kbr join alice
            """) { name };
        return OnHost(command, parsed => parsed.GetRequiredValue(name), (_, endPoint) =>
        {
            endPoint.Join();
            Console.WriteLine($"{endPoint.Name} has the key {Keys.Text(endPoint.Key)}");
        });
    }

    public static Command Leave()
    {
        Argument<string> name = Name("A name that this host has.");
        Command command = new("leave", """
            Release a name.

            Example: weft kbr leave alice
            """) { name };
        return OnHost(command, parsed => parsed.GetRequiredValue(name), (_, endPoint) => endPoint.Leave());
    }

    public static Command Send()
    {
        Argument<string> to = Name("The name to send it to.");
        Argument<string[]> words = new("TEXT") { Description = "The message.", Arity = ArgumentArity.OneOrMore };
        Option<string?> from = new("--from")
        {
            Description = "The sender's name, which joins if necessary. Default: the host's.",
            HelpName = "NAME",
        };
        Command command = new("send", """
            Send a message to a name, and wait for its receipt.

            Example: weft kbr send bob hello --from alice
            """) { to, words, from };
        return OnHost(command, parsed => parsed.GetValue(from) ?? LabHost ?? Environment.MachineName, Run);

        void Run(ParseResult parsed, EndPoint endPoint)
        {
            string name = parsed.GetRequiredValue(to);
            (uint key, TimeSpan time) =
                endPoint.Send(name, Encoding.UTF8.GetBytes(string.Join(' ', parsed.GetRequiredValue(words))));
            Console.WriteLine($"{name} ({Keys.Text(key)}) confirmed it after {time.TotalMilliseconds:F1} ms");
        }
    }

    public static Command Receive()
    {
        Argument<string> name = Name("The name to receive for, which joins if necessary.");
        Option<int?> count = NumberOption.Create("--count", 1, int.MaxValue, "End after this many messages.");
        count.Aliases.Add("-c");
        Command command = new("receive", """
            Print the messages for a name, until Ctrl-C.

            Example: weft kbr receive bob
            """) { name, count };
        return OnHost(command, parsed => parsed.GetRequiredValue(name), Run, whenStopped: CommandRunner.Done);

        void Run(ParseResult parsed, EndPoint endPoint)
        {
            endPoint.EnsureJoined();
            Console.Error.WriteLine($"receiving for {endPoint.Name} ({Keys.Text(endPoint.Key)})");
            for (long left = parsed.GetValue(count) ?? long.MaxValue; left > 0; left--)
            {
                endPoint.Receive(message =>
                    Console.WriteLine($"{message.From}: {TextTable.Printable(Encoding.UTF8.GetString(message.Body))}"));
            }
        }
    }

    private static Argument<string> Name(string description) => new("NAME") { Description = description };

    private static Command OnHost(
        Command command, Func<ParseResult, string> nameOf, Action<ParseResult, EndPoint> run,
        int whenStopped = Interrupted)
    {
        Option<string?> link = new("--interface", "-i")
        {
            Description = "The interface that leads to the switch. Default, on a lab's host: eth0.",
            HelpName = "IFACE",
        };
        Option<int?> timeout =
            NumberOption.Create("--timeout", 1, MaxSeconds, "Seconds to wait for an answer. Default: 5.");
        command.Add(link);
        command.Add(timeout);
        command.SetAction(parsed =>
        {
            string chosen = parsed.GetValue(link) ?? (LabHost is not null ? EmulatedHost.Interface
                : throw new UsageException(
                    $"give --interface, or run this on a lab's host: weft lab exec h1 -- weft kbr {command.Name} ..."));
            using CancellationTokenSource stop = new();
            using StopSignals signals = new(stop, PosixSignal.SIGINT, PosixSignal.SIGTERM);
            using EndPoint endPoint = new(nameOf(parsed), chosen)
            {
                Patience = TimeSpan.FromSeconds(parsed.GetValue(timeout) ?? EndPoint.UsualPatience.TotalSeconds),
                Stop = stop.Token,
            };
            try
            {
                run(parsed, endPoint);
                return CommandRunner.Done;
            }
            catch (OperationCanceledException)
            {
                return whenStopped;
            }
        });
        return command;
    }
}
