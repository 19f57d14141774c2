using System.CommandLine;
using System.CommandLine.Parsing;
using Weft.Cli.Controlling;
using Weft.Controller.Apps.Multipath;
using Weft.IO;
using Weft.Simulation.Multipath;

namespace Weft.Cli.Multipath;

/// <summary><c>weft multipath</c></summary>
internal sealed class MultipathCommand : Command
{
    private const string RateHelp = "Such as 15Mb/s. It counts the Ethernet header, as a link's rate does.";

    private readonly ControllerClientFlags flags;

    public MultipathCommand()
        : base("multipath", """
            Reserve a rate between two hosts, over as many paths as necessary.

            Example: weft multipath add h1 h3 15Mb/s
            """)
    {
        flags = new ControllerClientFlags(this);
        Array.ForEach([AddFlow(), Change(), Release(), List(), Show(), Links(), Configure(), Paper()], Subcommands.Add);
    }

    private static Command Verb(string name, string description, string example, params Symbol[] inputs)
    {
        Command command = new(name, $"{description}\n\nExample: weft multipath {name} {example}".TrimEnd());
        inputs.OfType<Argument>().ToList().ForEach(command.Add);
        inputs.OfType<Option>().ToList().ForEach(command.Add);
        return command;
    }

    private static Argument<long> FlowArgument() => new("FLOW") { Description = "Its number." };

    private static string PathOf(long flow) => $"{MultipathRoutes.Flows}/{flow}";

    private static Option<BitRate?> RateOption(string name, string description) =>
        new(name) { Description = description, HelpName = "RATE", CustomParser = ParseRate };

    private static BitRate? ParseRate(ArgumentResult given)
    {
        BitRate? rate = BitRate.Parse(given.Tokens[0].Value);
        if (rate is null)
        {
            given.AddError($"expected {Quantities.RateForm}, not '{given.Tokens[0].Value}'");
        }

        return rate;
    }

    private static Option<T?> WordOption<T>(string name, string description)
        where T : struct, Enum
    {
        Dictionary<string, T> values = Enum.GetValues<T>().ToDictionary(value => value.Word());
        return new Option<T?>(name)
        {
            Description = description,
            HelpName = string.Join('|', values.Keys),
            CustomParser = given =>
            {
                string word = given.Tokens[0].Value;
                if (!values.TryGetValue(word, out T value))
                {
                    given.AddError($"{name} takes one of {string.Join(", ", values.Keys)}, not '{word}'");
                }

                return value;
            },
        };
    }

    private static Command Paper()
    {
        Option<int?> seed = NumberOption.Create("--seed", 0, int.MaxValue, "For the probabilistic policy. Default: 1.");
        Command command = Verb(
            "paper", "Reproduce the paper's table 1 and figure 1 in simulation. It needs no lab.", "--seed 2", seed);
        command.SetAction(parsed => new PaperRun((ulong)(parsed.GetValue(seed) ?? 1)).Print(Console.Out));
        return command;
    }

    private Command AddFlow()
    {
        Argument<string> source = new("SOURCE") { Description = "A host's name or address." };
        Argument<string> destination = new("DESTINATION") { Description = "Another host's name or address." };
        Argument<BitRate> rate =
            new("RATE") { Description = RateHelp, CustomParser = text => ParseRate(text).GetValueOrDefault() };
        Option<BitRate?> back = RateOption("--back", "The rate the other way, or 0 for none. Default: the same.");
        Option<Policy?> policy = WordOption<Policy>("--policy", "How switches divide its packets. Default: weighted.");
        PathFlags given = new();
        return flags.Run(
            Verb("add", "Reserve a flow and print its paths, or say what rate would fit.", "h1 h3 15Mb/s --back 1Mb/s",
                source, destination, rate, back, policy, given.Path, given.Weights),
            (parsed, client) =>
            {
                FlowRequest request = new(
                    parsed.GetRequiredValue(source), parsed.GetRequiredValue(destination), parsed.GetValue(rate),
                    parsed.GetValue(back), parsed.GetValue(policy) ?? Policy.Weighted,
                    given.PathsOf(parsed), given.WeightsOf(parsed));
                FlowReport granted = client.Send<FlowReport>(HttpMethod.Post, MultipathRoutes.Flows, request);
                flags.Print(parsed, granted, FlowText.Paths);
            });
    }

    private Command Change()
    {
        Argument<long> flow = FlowArgument();
        Option<BitRate?> rate = RateOption("--rate", RateHelp);
        Option<BitRate?> back = RateOption("--back", "The rate the other way, or 0 for none.");
        Option<Policy?> policy = WordOption<Policy>("--policy", "How switches divide its packets.");
        PathFlags given = new();
        return flags.Run(
            Verb("change", "Change a flow. If that does not fit, it stays as it is.", "1 --rate 20Mb/s",
                flow, rate, back, policy, given.Path, given.Weights),
            (parsed, client) =>
            {
                FlowChange change = new(
                    parsed.GetValue(rate), parsed.GetValue(back), parsed.GetValue(policy), given.PathsOf(parsed),
                    given.WeightsOf(parsed));
                _ = change != new FlowChange()
                    ? change
                    : throw new UsageException("give --rate, --back, --policy, --path or --weights");
                FlowReport granted = client.Send<FlowReport>(HttpMethod.Patch, PathOf(parsed.GetValue(flow)), change);
                flags.Print(parsed, granted, FlowText.Paths);
            });
    }

    private Command Release()
    {
        Argument<long> flow = FlowArgument();
        return flags.Run(
            Verb("release", "End a flow, and free what it has reserved.", "1", flow),
            (parsed, client) => client.Send(HttpMethod.Delete, PathOf(parsed.GetValue(flow))));
    }

    private Command List() => flags.Run(
        Verb("list", "List the flows.", ""),
        (parsed, client) => flags.Print(parsed, client.Get<List<FlowReport>>(MultipathRoutes.Flows), FlowText.List));

    private Command Show()
    {
        Argument<long> flow = FlowArgument();
        return flags.Run(
            Verb("show", "Show a flow's paths, and its weights and packets at each switch.", "1", flow),
            (parsed, client) =>
                flags.Print(parsed, client.Get<FlowReport>(PathOf(parsed.GetValue(flow))), FlowText.Details));
    }

    private Command Links() => flags.Run(
        Verb("links", "List what is reserved, used and free on each link.", ""),
        (parsed, client) => flags.Print(parsed, client.Get<List<LinkReport>>(MultipathRoutes.Links), FlowText.Links));

    private Command Configure()
    {
        Option<Accounting?> accounting = WordOption<Accounting>(
            "--accounting", "What is taken off a link's capacity to find how much is free.");
        Option<BitRate?> linkRate = RateOption(
            "--link-rate", "The capacity of links between switches that have none in the topology, or 0 for no limit.");
        return flags.Run(
            Verb("settings", "Show or change how free capacity is computed.", "--accounting measured",
                accounting, linkRate),
            (parsed, client) =>
            {
                SettingsChange change = new(parsed.GetValue(accounting), parsed.GetValue(linkRate));
                Settings settings = change == new SettingsChange()
                    ? client.Get<Settings>(MultipathRoutes.Settings)
                    : client.Send<Settings>(HttpMethod.Patch, MultipathRoutes.Settings, change);
                flags.Print(parsed, settings, FlowText.Settings);
            });
    }
}
