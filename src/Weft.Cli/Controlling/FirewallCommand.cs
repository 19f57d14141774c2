using System.CommandLine;
using System.Text.Encodings.Web;
using System.Text.Json;
using Weft.Compiler.Diagnostics;
using Weft.Controller;
using Weft.Controller.Api;
using Weft.Controller.Apps.Firewall;
using Weft.IO;
using Weft.Model;
using Weft.Network.Controlling;
using Weft.Network.Documents;

namespace Weft.Cli.Controlling;

/// <summary><c>weft firewall</c></summary>
internal sealed class FirewallCommand : Command
{
    private const string Root = FirewallRoutes.Root;

    private readonly ControllerClientFlags flags;

    public FirewallCommand()
        : base("firewall", """
            Have the controller filter traffic on the switches that run 'acl_hybrid' or 'acl_multipath'.

            Example: weft firewall deploy s1 && weft firewall add deny ipProto=tcp dstTpPort=22
            """)
    {
        flags = new ControllerClientFlags(this);
        Command[] verbs =
        [
            Swap("deploy", HttpMethod.Put, "Add the firewall to switches that run 'hybrid' or 'multipath'."),
            Swap("withdraw", HttpMethod.Delete, "Take the firewall off switches. The rules stay with the controller."),
            AddRule(), Remove(), List(), Default(), Apply(), Check(), Show(), Connections(), Domains(),
        ];
        Array.ForEach(verbs, Subcommands.Add);
    }

    private static Argument<string> PolicyArgument() =>
        new("POLICY") { Description = "A file in YAML or JSON, or the built-in 'office'." };

    private static RuleDocument RuleOf(IEnumerable<string> words)
    {
        Dictionary<string, string> fields = [];
        foreach (string word in words)
        {
            (string name, string value) = word.Split('=', 2) is [string left, string right]
                ? (left, right)
                : throw new UsageException($"expected FIELD=VALUE, such as dstTpPort=22, not '{word}'");
            if (!RuleDocument.FieldNames.Contains(name))
            {
                throw new InputException($"unknown field '{name}'; {Item.Hint(name, RuleDocument.FieldNames)}");
            }

            if (!fields.TryAdd(name, value))
            {
                throw new UsageException($"'{name}' is given twice");
            }
        }

        return RuleDocument.Of(fields);
    }

    private static void Warn(IEnumerable<string> problems)
    {
        foreach (string problem in problems)
        {
            Console.Error.WriteLine($"warning: {problem}");
        }
    }

    private static void PrintRules(FirewallReport report)
    {
        Columns.Print(["RULE", "TABLE", "PRIO", "ACTION", "PACKETS", "BYTES", "CONDITIONS", "NAME"],
        [
            .. report.Rules.Select(each => new object?[]
            {
                each.Id, each.Table, each.Rule.Prio, $"{each.Rule.Action} {each.Rule.Rate}".TrimEnd(),
                each.Packets, each.Bytes,
                each.Rule.Conditions() is { Length: > 0 } conditions ? conditions : null, each.Rule.Name,
            }),
            [
                "default", RuleEntries.IPv4Table, null, report.Default, report.DefaultHits.Packets,
                report.DefaultHits.Bytes, null, null,
            ],
        ]);
        if (report.Switches.Count > 0)
        {
            Console.Error.WriteLine($"weft: in force on {string.Join(", ", report.Switches)}");
        }

        Warn(report.Problems);
    }

    private static void PrintConnections(ConnectionReport[] all) => Columns.Print(
        ["CLIENT", "SERVER", "AT", "PACKETS", "BYTES", "DOMAIN"],
        all.Select(each => new object?[] { each.Client, each.Server, each.At, each.Packets, each.Bytes, each.Domain }));

    private static void PrintDomains(DomainReport[] all) => Columns.Print(
        ["DOMAIN", "ADDRESS", "EXPIRES IN"],
        all.Select(each => new object?[] { each.Domain, each.Address, $"{each.ExpiresIn} s" }));

    private static void PrintPolicy(PolicyDocument policy)
    {
        using Stream output = Console.OpenStandardOutput();
        using Utf8JsonWriter writer =
            new(output, new() { Indented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping });
        JsonSerializer.Serialize(writer, policy, Json.Options);
        output.WriteByte((byte)'\n');
    }

    private static Command Check()
    {
        Argument<string> file = PolicyArgument();
        Command command = new("check", """
            Check a policy file, and count its rules. It needs no controller.

            Example: weft firewall check office
            """) { file };
        command.SetAction(parsed =>
            Console.WriteLine(
                Wording.Count(PolicyFile.Load(parsed.GetRequiredValue(file)).Document.Rules.Count, "rule")));
        return command;
    }

    /// <summary>Gives a command an action after which the firewall's problems are printed.</summary>
    private Command Change(Command command, Action<ParseResult, ApiClient> action) =>
        flags.Run(command, (parsed, client) =>
        {
            action(parsed, client);
            Warn(client.Get<string[]>($"{Root}/problems"));
        });

    private Command Swap(string verb, HttpMethod method, string description)
    {
        Argument<string[]> names =
            new("SWITCH") { Arity = ArgumentArity.OneOrMore, Description = "The switches' names." };
        return Change(new(verb, $"{description}\n\nExample: weft firewall {verb} s1") { names }, (parsed, client) =>
        {
            IEnumerable<string> all = parsed.GetRequiredValue(names).Select(name => $"name={ApiClient.Segment(name)}");

            // One request for all, so that a switch that is refused leaves the others as they were.
            client.Send(method, $"{Root}/switches?{string.Join('&', all)}");
        });
    }

    private Command AddRule()
    {
        Argument<string> action = new("ACTION")
        {
            Description = "allow, deny or inspect; for the allow-list, open, refuse or trust.",
        };
        Argument<string[]> fields = new("FIELD=VALUE")
        {
            Description =
                "srcIp, dstIp, domain, ipProto, srcTpPort, dstTpPort, tcpFlags, rate; or srcMac, dstMac and ethType. "
                + "With either: inPort, switch, prio (the higher wins; default 32768) and name.",
        };
        Command command = new("add", """
            Add a rule, and print its id. It replaces one with the same conditions and prio.

            Example: weft firewall add allow srcIp=10.0.0.0/16 ipProto=udp rate=1Mb/s
            """) { action, fields };
        return Change(command, (parsed, client) =>
        {
            RuleDocument rule = RuleOf([$"action={parsed.GetValue(action)}", .. parsed.GetValue(fields) ?? []]);
            flags.Print(parsed, client.Send<RuleReport>(HttpMethod.Post, $"{Root}/rules", rule), added =>
                Console.WriteLine(added.Id));
        });
    }

    private Command Remove()
    {
        Argument<string> id = new("RULE") { Description = "Its id, as 'list' shows it." };
        return Change(
            new("remove", "Remove a rule.\n\nExample: weft firewall remove 5d41402abc4b") { id },
            (parsed, client) =>
                client.Send(HttpMethod.Delete, $"{Root}/rules/{ApiClient.Segment(parsed.GetRequiredValue(id))}"));
    }

    private Command List() => flags.Run(
        new("list", "List the rules in their order, with their hits.\n\nExample: weft firewall list"),
        (parsed, client) => flags.Print(parsed, client.Get<FirewallReport>(Root), PrintRules));

    private Command Default()
    {
        Argument<string> verdict = new("VERDICT") { Description = "Forward those packets, or drop them." };
        verdict.AcceptOnlyFromAmong("allow", "deny");
        Command command = new("default", """
            Set the verdict on IP packets that no rule matches.

            Example: weft firewall default deny
            """) { verdict };
        return Change(command, (parsed, client) =>
            client.Send(HttpMethod.Put, $"{Root}/default", new DefaultChange(parsed.GetRequiredValue(verdict))));
    }

    private Command Apply()
    {
        Argument<string> file = PolicyArgument();
        Command command = new("apply", """
            Replace all rules with a policy file's. If anything in it is wrong, nothing changes.

            Example: weft firewall apply office
            """) { file };
        return Change(command, (parsed, client) =>
        {
            PolicyFile policy = PolicyFile.Load(parsed.GetRequiredValue(file));
            policy.Blame(() => client.Send(HttpMethod.Put, $"{Root}/policy", policy.Document));
            Console.WriteLine(Wording.Count(policy.Document.Rules.Count, "rule"));
        });
    }

    private Command Show() => flags.Run(
        new("show", "Print the policy in force, as a file for 'apply'.\n\nExample: weft firewall show > policy.json"),
        (_, client) => PrintPolicy(client.Get<PolicyDocument>($"{Root}/policy")));

    private Command Connections() => flags.Run(
        new("connections", "List what the allow-list has opened.\n\nExample: weft firewall connections"),
        (parsed, client) =>
            flags.Print(parsed, client.Get<ConnectionReport[]>($"{Root}/connections"), PrintConnections));

    private Command Domains() => flags.Run(
        new("domains", "List the addresses that trusted DNS servers have given.\n\nExample: weft firewall domains"),
        (parsed, client) => flags.Print(parsed, client.Get<DomainReport[]>($"{Root}/domains"), PrintDomains));
}
