using System.CommandLine;
using System.CommandLine.Parsing;
using Google.Protobuf;
using Weft.Bmv2Json;
using Weft.Controller;
using Weft.Controller.Api;
using Weft.Controller.Discovery;
using Weft.Controller.Entries;
using Weft.Controller.Switches;
using Weft.IO;
using Weft.Model;
using Argument = System.CommandLine.Argument;

namespace Weft.Cli.Controlling;

/// <summary><c>weft net</c></summary>
internal sealed class NetCommand : Command
{
    private readonly ControllerClientFlags flags;

    public NetCommand()
        : base("net", """
            Show a controller's network, add switches to it, and choose their programs.

            Example: weft net links
            """)
    {
        flags = new ControllerClientFlags(this);
        Command[] verbs =
        [
            Switches(), Links(), Hosts(), Ports(), Table(), Paths(), Program(), AddSwitch(), Remove(), Journal(),
            Page(),
        ];
        Array.ForEach(verbs, Subcommands.Add);
    }

    private static Command Verb(string name, string description, string example, params Argument[] arguments)
    {
        Command command = new(name, $"{description}\n\nExample: weft net {name} {example}".TrimEnd());
        Array.ForEach(arguments, command.Add);
        return command;
    }

    private static Argument<string> SwitchArgument(string description = "A switch's name.") =>
        new("SWITCH") { Description = description };

    private static string PathOf(ParseResult parsed) =>
        $"/api/switches/{ApiClient.Segment(parsed.GetRequiredValue<string>("SWITCH"))}";

    /// <summary>A user's own program is compiled here, since a controller reads no file that a request names.</summary>
    private static ProgramIntent IntentOf(string program)
    {
        if (ProgramFiles.Resolve(program) != program)
        {
            return new ProgramIntent(program);
        }

        ProgramFile file = ProgramFiles.Load(program, report: Console.Error);
        return new ProgramIntent(
            Path.GetFileName(program),
            file.Compiled?.P4Info?.ToByteArray()
                ?? throw new InputException($"{program}: give the P4 source, from which the P4Info comes"),
            Bmv2Writer.Write(file.Pipeline).Json);
    }

    private static int[]? ParsePorts(ArgumentResult given)
    {
        int[] ports =
            [.. given.Tokens[0].Value.Split(',').Select(word => int.TryParse(word, out int port) ? port : -1)];
        if (ports.Any(port => port < 0))
        {
            given.AddError($"--ports takes numbers with commas, such as 1,2,3, not '{given.Tokens[0].Value}'");
        }

        return ports;
    }

    private Command List<T>(
        Command command, Func<ParseResult, string> path, string[] titles, Func<T, IEnumerable<object?[]>> rows) =>
        flags.Run(command, (parsed, client) =>
            flags.Print(parsed, client.Get<T>(path(parsed)), answer => Columns.Print(titles, rows(answer))));

    private Command Switches() => List<SwitchReport[]>(
        Verb("switches", "List the switches, with their programs and any problem.", ""), _ => "/api/switches",
        ["SWITCH", "ADDRESS", "PROGRAM", "STATE"],
        all => all.Select(each => new object?[]
        {
            each.Name, each.Address, each.Program,
            each.Problem ?? (each.Refused is [string why, ..]
                ? $"refuses entries: {why}"
                : each.Connected ? "connected" : "connecting"),
        }));

    private Command Links() => List<LinkReport[]>(
        Verb("links", "List the working links between switches, with their load.", ""), _ => "/api/links",
        ["A", "B", "FROM A", "FROM B", "CAPACITY", "KNOWN FROM"],
        all => all.Select(link => new object?[]
        {
            link.A, link.B, Columns.Rate(link.RateFromA), Columns.Rate(link.RateFromB),
            link.Capacity is { } limit ? Columns.Rate(limit) : null, link.Discovered ? "LLDP" : "the topology",
        }));

    private Command Hosts() => List<HostReport[]>(
        Verb("hosts", "List the hosts, and where they are.", ""), _ => "/api/hosts", ["HOST", "MAC", "ADDRESS", "AT"],
        all => all.Select(host => new object?[] { host.Name, host.Mac, host.Address, host.Place }));

    private Command Ports() => List<SwitchReport>(
        Verb("ports", "List a switch's ports, with their counters.", "s1", SwitchArgument()), PathOf,
        ["PORT", "NAME", "STATE", "FRAMES IN", "FRAMES OUT", "IN", "OUT"],
        one => one.Ports.Select(port => new object?[]
        {
            port.Number, port.Name, port.Up ? "up" : "down", port.Counts.FramesIn, port.Counts.FramesOut,
            Columns.Rate(port.RateIn), Columns.Rate(port.RateOut),
        }));

    private Command Paths() => List<ArpPathTable>(
        Verb("arp-path", "List a switch's ARP-Path entries.", "s1", SwitchArgument()),
        parsed => $"{PathOf(parsed)}/arp-path",
        ["ADDRESS", "PORT", "EXPIRES IN", "LOCKED"],
        table => table.Entries.Select(entry => new object?[]
        {
            entry.Address, entry.Port, $"{entry.ExpiresInMs / 1e3:0.0} s", entry.IsLocked ? "yes" : "no",
        }));

    private Command Journal() => List<JournalLine[]>(
        Verb("journal", "List the latest things that happened.", ""), _ => "/api/journal", ["TIME", "EVENT"],
        all => all.Select(line => new object?[] { $"{line.Time.ToLocalTime():HH:mm:ss.fff}", line.Text }));

    private Command Table()
    {
        Argument<string?> table = new("TABLE")
        {
            Description = "Without one, list the tables.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        Command command =
            Verb("table", "List a table's entries, with their counters.", "s1 l2_fwd", SwitchArgument(), table);
        return flags.Run(command, (parsed, client) =>
        {
            if (parsed.GetValue(table) is not { } name)
            {
                flags.Print(parsed, client.Get<TableReport[]>($"{PathOf(parsed)}/tables"), all =>
                    Columns.Print(["TABLE", "SIZE", "KEYS"], all.Select(
                        each => new object?[] { each.Name, each.Size, string.Join(", ", each.Keys) })));
                return;
            }

            EntryText[] entries = client.Get<EntryText[]>($"{PathOf(parsed)}/tables/{ApiClient.Segment(name)}");
            flags.Print(parsed, entries, all => Columns.Print(
                ["PRIORITY", "APP", "PACKETS", "ACTION", "MATCH"],
                all.Select(entry => new object?[]
                {
                    entry.Priority, entry.Owner, entry.Packets, entry.Action,
                    string.Join(", ", entry.Match.Select(key => $"{key.Key} = {key.Value}")),
                })));
        });
    }

    private Command Program()
    {
        Argument<string?> program = new("PROG")
        {
            Description = "P4 source, or a built-in program. Without one, go back to the topology's.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        Option<bool> force = new("--force") { Description = "Even if that ends a firewall, flows or routes there." };
        Command command = Verb("program", "Have a switch run a program, now and after any restart.", "'*' acl_hybrid",
            SwitchArgument("A switch, or '*' for all."), program);
        command.Add(force);
        return flags.Run(command, (parsed, client) =>
        {
            string path = $"{PathOf(parsed)}/program{(parsed.GetValue(force) ? "?force=true" : "")}";
            _ = parsed.GetValue(program) is { } name
                ? client.Send(HttpMethod.Put, path, IntentOf(name))
                : client.Send(HttpMethod.Delete, path);
            string chosen = parsed.GetRequiredValue<string>("SWITCH");
            foreach (SwitchReport each in client.Get<SwitchReport[]>("/api/switches")
                .Where(each => !each.Connected && (chosen == "*" || chosen == each.Name)))
            {
                Console.Error.WriteLine($"warning: {each.Name} is not connected, and gets the program when it is");
            }
        });
    }

    private Command AddSwitch()
    {
        Argument<string> name = SwitchArgument("What to call it.");
        Argument<string> address = new("HOST:PORT") { Description = "Its --grpc-server-addr." };
        Option<ulong> device = new("--device-id") { Description = "Its --device-id. Default: 0.", HelpName = "N" };
        Option<int[]?> ports = new("--ports")
        {
            Description = "Its ports, if it has no gNMI to report them, like BMv2.",
            HelpName = "N,N,...",
            Arity = ArgumentArity.ExactlyOne,
            CustomParser = ParsePorts,
        };
        Command command = Verb("add", "Take control of a switch. One that has no program gets 'hybrid'.",
            "s1 127.0.0.1:9559", name, address);
        command.Add(device);
        command.Add(ports);
        return flags.Run(command, (parsed, client) =>
        {
            client.Send(HttpMethod.Post, "/api/switches", new SwitchIntent(
                parsed.GetRequiredValue(name), parsed.GetRequiredValue(address), parsed.GetValue(device),
                parsed.GetValue(ports)));
            if (client.Get<SwitchReport>(PathOf(parsed)).Problem is { } problem)
            {
                Console.Error.WriteLine($"warning: the switch is added, and the controller goes on trying: {problem}");
            }
        });
    }

    private Command Remove() => flags.Run(
        Verb("remove", "Give up a switch that was added. It keeps its program and entries.", "s1", SwitchArgument()),
        (parsed, client) => client.Send(HttpMethod.Delete, PathOf(parsed)));

    private Command Page() => flags.Run(
        Verb("page", "Print the address of the web page, with its token.", ""),
        (_, client) =>
        {
            client.Get<JournalLine[]>("/api/journal");
            Console.WriteLine(client.PageAddress);
        });
}
