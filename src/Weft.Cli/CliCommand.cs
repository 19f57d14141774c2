using System.CommandLine;
using System.Globalization;
using System.Net.Sockets;
using Weft.Agent.Commands;
using Weft.Agent.Thrift;
using Weft.IO;
using Weft.Lab.Sessions;
using Weft.Switch;
using Command = System.CommandLine.Command;

namespace Weft.Cli;

/// <summary><c>weft cli</c></summary>
internal static class CliCommand
{
    /// <param name="asOriginal">Whether to behave as <c>simple_switch_CLI</c> does, with only its arguments.</param>
    public static Command Create(string name = "cli", bool asOriginal = false)
    {
        Option<int?> port = NumberOption.Create(
            "--thrift-port", 1, ushort.MaxValue, $"The switch's Thrift port. Default: {ThriftServer.DefaultPort}.");
        Option<string> host = new("--thrift-ip") { Description = "Its host. Default: localhost.", HelpName = "HOST" };
        Option<string> json = new("--json")
        {
            Description = "Take the names of tables and actions from this file, not from the switch.",
            HelpName = "PROG.json",
        };
        Option<string> replication = new("--pre") { Hidden = true };
        replication.AcceptOnlyFromAmong("None", "SimplePre", "SimplePreLAG");
        Command command = new(name, """
            Control a running switch with the commands of simple_switch_CLI. Type 'help' for a list.

            Example: echo 'table_dump ipv4_lpm' | weft cli --thrift-port 9090
            """) { port, host, json, replication };
        Argument<string?> node = new("SWITCH")
        {
            Description = "A switch of your lab, in place of a Thrift address.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        Option<string?> lab = new("--name", "--lab") { Description = "Which lab it is in.", HelpName = "NAME" };
        if (!asOriginal)
        {
            command.Add(node);
            command.Add(lab);
        }

        command.SetAction(parsed =>
        {
            if (asOriginal || parsed.GetValue(node) is not { } switchName)
            {
                return !asOriginal && parsed.GetValue(lab) is not null
                    ? throw new UsageException($"{lab.Name} needs the name of a switch")
                    : Run(
                        parsed.GetValue(host) ?? "localhost", parsed.GetValue(port) ?? ThriftServer.DefaultPort,
                        parsed.GetValue(json), asOriginal);
            }

            return parsed.GetValue(port) is null && parsed.GetValue(host) is null
                ? Run(new LabFolder(parsed.GetValue(lab) ?? LabFolder.DefaultName), switchName, parsed.GetValue(json))
                : throw new UsageException("give a lab's switch or a Thrift address, not both");
        });
        return command;
    }

    /// <summary>Runs a session with a switch of a lab.</summary>
    public static int Run(LabFolder lab, string switchName, string? jsonPath = null) => Run(
        "127.0.0.1", int.Parse(LabClient.Query(lab, "thrift", switchName), CultureInfo.InvariantCulture), jsonPath,
        asOriginal: false);

    private static int Run(string host, int port, string? jsonPath, bool asOriginal)
    {
        using StreamWriter output = new(Console.OpenStandardOutput());
        using ThriftClient client = Connect(host, port, output);
        CommandSession session = CommandPrompt.Open(client, jsonPath, output, Console.Error);
        session.Habits = new Bmv2Habits(asOriginal);
        if (!Console.IsInputRedirected && !Console.IsOutputRedirected)
        {
            Terminal.Run(session);
            return CommandRunner.Done;
        }

        using PipedText input = new(Console.OpenStandardInput());
        return CommandPrompt.Run(session, input) > 0 && !session.Habits.SucceedsAfterWrongLines
            ? CommandRunner.WrongInput
            : CommandRunner.Done;
    }

    private static ThriftClient Connect(string host, int port, TextWriter output)
    {
        try
        {
            return new ThriftClient(host, port);
        }
        catch (Exception error) when (error is SocketException or ArgumentException)
        {
            // Scripts that wait for a switch look for the first of these lines.
            output.WriteLine($"Could not connect to thrift client on port {port}");
            output.WriteLine("Make sure the switch is running and that you have the right port");
            throw new InputException($"no switch answers at {host}:{port}; start one with --thrift-port {port}", error);
        }
    }
}
