using System.CommandLine;
using System.Globalization;
using Weft.Cli.Labs;
using Weft.Controller.Diagnosis;
using Weft.Lab.Sessions;
using Weft.Network;
using Weft.Network.Diagnosis;
using Weft.Network.Documents;
using Weft.Runtime;
using Weft.Simulation;

namespace Weft.Cli.Simulating;

/// <summary>The flags with which <c>weft sim</c> does what <c>weft lab why</c> does.</summary>
internal sealed class WhyFlags
{
    private readonly Option<string?> why = new("--why")
    {
        Description = "Follow one probe, and say where and why it is lost. Add ,tcp:PORT or ,udp:PORT or ,size:N.",
        HelpName = "FROM,TO",
    };

    private readonly Option<string?> at = new("--at")
    {
        Description = "With --why: when to send the probe. Default: at the start.",
        HelpName = "TIME",
    };

    private readonly Option<bool> trace = new("--trace") { Description = "With --why: show each switch's steps." };
    private readonly JsonFlag json;

    public WhyFlags(Command command)
    {
        Array.ForEach<Option>([why, at, trace], command.Add);
        json = new JsonFlag(command);
    }

    /// <summary>Null without --why.</summary>
    /// <param name="excluded">The flags that make no sense with it.</param>
    public WhyRequest? Read(ParseResult parsed, Option[] excluded)
    {
        if (parsed.GetValue(why) is not { } text)
        {
            return parsed.GetValue(at) is not null || parsed.GetValue(trace) || json.IsSet(parsed)
                ? throw new UsageException($"{at.Name}, {trace.Name} and --json go with {why.Name}")
                : null;
        }

        if (excluded.FirstOrDefault(flag => parsed.GetResult(flag) is { Implicit: false }) is { } other)
        {
            throw new UsageException($"{why.Name} sends its own probe, so it does not go with {other.Name}");
        }

        UsageException wrong = new($"{why.Name} takes FROM,TO and then tcp:PORT, udp:PORT or size:N, not '{text}'");
        return text.Split(',') is not [string from, string to, .. string[] more] ? throw wrong : more.Aggregate(
            new WhyRequest(from, to),
            (request, word) => word.Split(':') is [string key, string digits]
                && int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out int number)
                ? key switch
                {
                    "tcp" => request with { Tcp = number },
                    "udp" => request with { Udp = number },
                    "size" => request with { Size = number },
                    _ => throw wrong,
                }
                : throw wrong);
    }

    /// <returns>The exit code.</returns>
    public int Answer(ParseResult parsed, WhyRequest request, SimulatedNetwork network, ulong seed)
    {
        network.Clock.RunUntil(Clock.Nanoseconds(SimCommand.Quantity(at, parsed.GetValue(at) ?? "0s").Duration()));
        WhyReport report = new SimulatedInquiry(network).Run(request, (uint)new SeededRandom(seed).Next());
        Console.Write(json.IsSet(parsed) ? LabJson.Format(report) : Reporter.ToText(report, parsed.GetValue(trace)));
        return report.Loss is null ? CommandRunner.Done : CommandRunner.WrongInput;
    }

    public void Suggest(TopologyRun run)
    {
        if (run.FirstLost is (string from, string to, long time))
        {
            string when = time == 0 ? "" : $" {at.Name} {(double)time / Clock.Second:0.###}s";
            Console.Error.WriteLine($"weft: to see why a ping is lost, add {why.Name} {from},{to}{when}");
        }
    }
}
