using System.CommandLine;
using Weft.IO;
using Weft.Network.Topologies;

namespace Weft.Cli.Labs;

internal sealed partial class LabCommand
{
    private static Option<string?> ShapeFlag(string key, string value, string description) =>
        new($"--{key}") { Description = description, HelpName = value };

    private static string[] ShapeWords(ParseResult parsed, Option<string?>[] flags)
    {
        try
        {
            return [.. ShapeChange.Parse(flags.Where(flag => parsed.GetValue(flag) is not null)
                .Select(flag => $"{flag.Name.TrimStart('-')}={parsed.GetValue(flag)}")).Words];
        }
        catch (InputException error)
        {
            throw new UsageException(error.Message);
        }
    }

    private Command Link()
    {
        Argument<string> one = Node("A", "A switch or host."), other = Node("B", "Its neighbour.");
        Argument<string> state = Node("STATE", "Cut them, or restore them.", isOptional: true)
            .AcceptOnlyFromAmong("up", "down");
        Option<string?>[] flags =
        [
            ShapeFlag("rate", "RATE", "Such as 10Mb/s, or 'unlimited'."),
            ShapeFlag("delay", "TIME", "One way, such as 5ms."),
            ShapeFlag("jitter", "TIME", "Each frame's delay is longer or shorter by up to this much."),
            ShapeFlag("loss", "PERCENT", "The chance for each frame, such as 1%."),
            ShapeFlag("queue", "N", "Frames that may wait for a link that has a rate."),
        ];
        Command command = new("link", """
            Cut the links between two nodes, restore them, or change them while they run. What is not named stays.

            Example: weft lab link leaf1 spine2 --rate 1Mb/s --delay 20ms
            """) { one, other, state };
        Array.ForEach(flags, command.Options.Add);
        command.SetAction(parsed =>
        {
            string[] ends = [parsed.GetRequiredValue(one), parsed.GetRequiredValue(other)];
            (string[] shape, string? wanted) = (ShapeWords(parsed, flags), parsed.GetValue(state));
            if (shape is [] && wanted is null)
            {
                throw new UsageException("say 'up' or 'down', or give --rate, --delay, --jitter, --loss or --queue");
            }

            int code = shape is [] ? CommandRunner.Done : Ask(parsed, ["reshape", .. ends, .. shape]).ExitCode;
            return code == CommandRunner.Done && wanted is not null
                ? Ask(parsed, ["link", .. ends, wanted]).ExitCode
                : code;
        });
        return command;
    }
}
