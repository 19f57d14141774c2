using System.CommandLine;
using System.Net.Sockets;
using Weft.Agent.Thrift;
using Weft.Bmv2Json;
using Weft.IO;
using Weft.Lab;
using Weft.Model;
using Weft.Switch;

namespace Weft.Conformance.Thrift;

/// <summary>Sends seeded random sequences of Thrift calls and frames to Weft and to BMv2, and compares.</summary>
internal static class ThriftCommand
{
    private const int StepsInSequence = 100;
    private const int MaxDifferences = 5;

    private static readonly string[] Programs = ["matches", "entries", "profiles", "arrays", "copies"];

    public static Command Create()
    {
        Option<FileInfo> binary = new Option<FileInfo>("--bmv2")
        {
            Description = "BMv2's simple_switch, built with Thrift and nanomsg.",
            Required = true,
        }.AcceptExistingOnly();
        Option<int> count = new("--sequences") { Description = "How many.", DefaultValueFactory = _ => 1000 };
        Option<int> seed = new("--seed") { Description = "That of the first sequence.", DefaultValueFactory = _ => 1 };
        Option<string> behavior = new Option<string>("--behavior")
        {
            Description = "Weft's. With 'spec' it has none of BMv2's habits, and so must differ.",
            DefaultValueFactory = _ => "bmv2",
        }.AcceptOnlyFromAmong("bmv2", "spec");
        Option<bool> verbose = new("--verbose") { Description = "Show how often each method was compared." };
        Command command = new("thrift", "Compare random sequences of Thrift calls and frames with BMv2. Needs root.")
        {
            binary, count, seed, behavior, verbose,
        };
        command.SetAction(parsed =>
        {
            try
            {
                Subject[] subjects = [.. Programs.Select(Compile)];
                using WeftSwitch weft = new(new Bmv2Habits(parsed.GetValue(behavior) == "bmv2"));
                using Bmv2Process bmv2 = new();
                bmv2.Start(parsed.GetRequiredValue(binary).FullName, subjects[0].Json);
                Comparison comparison = new(weft, bmv2);
                bool isSame = Run(comparison, subjects, parsed.GetValue(seed), parsed.GetValue(count));
                Summarize(comparison, parsed.GetValue(verbose));
                return isSame ? 0 : 1;
            }
            catch (Exception error) when (error is InputException or IOException or SocketException)
            {
                Console.Error.WriteLine($"error: {error.Message}");
                return 1;
            }
        });
        return command;
    }

    private static Subject Compile(string name)
    {
        string path = Path.Combine(AppContext.BaseDirectory, "Thrift", "Programs", $"{name}.p4");
        string json = Bmv2Writer.Write(ProgramFiles.Load(path).Pipeline).Json;
        return new Subject($"{name}.p4", Bmv2Reader.Read(path, json), json);
    }

    private static bool Run(Comparison comparison, Subject[] subjects, int firstSeed, int count)
    {
        int ran = 0, different = 0;
        for (; ran < count && different < MaxDifferences && !comparison.IsOver; ran++)
        {
            int seed = firstSeed + ran;
            Subject subject = subjects[(uint)seed % subjects.Length];
            if (comparison.Run(subject, new StepMaker(subject, seed).Make(StepsInSequence)) is { } found)
            {
                different++;
                found = comparison.Shorten(subject, found);
                Console.WriteLine($"Seed {seed} differs on {subject.Name}:");
                found.Steps.ForEach(step => Console.WriteLine($"  {step}"));
                Console.WriteLine($"    Weft: {found.Weft}\n    BMv2: {found.Bmv2}");
            }
        }

        Console.WriteLine($"{ran - different:N0} of {ran:N0} sequences are equal");
        return ran > 0 && different == 0;
    }

    private static void Summarize(Comparison comparison, bool verbose)
    {
        string[] methods =
        [
            .. ThriftMethod.All.Select(method => method.Name)
                .Where(name => !name.StartsWith("weft_", StringComparison.Ordinal)).Order(StringComparer.Ordinal),
        ];
        Console.WriteLine(
            $"Compared: {comparison.Calls.Values.Sum(n => n.Answered):N0} answers and "
            + $"{comparison.Calls.Values.Sum(n => n.Refused):N0} refusals of {comparison.Calls.Count} of "
            + $"{methods.Length} methods, and what became of {comparison.Frames:N0} frames");
        Console.WriteLine($"Not called: {string.Join(", ", methods.Except(comparison.Calls.Keys))}");
        foreach ((string reason, int steps) in comparison.Skipped)
        {
            Console.WriteLine($"Left out: {steps:N0} steps where {reason}");
        }

        foreach ((string method, (int answered, int refused)) in verbose ? comparison.Calls : [])
        {
            Console.WriteLine($"{method,-42}{answered,7:N0} answered{refused,7:N0} refused");
        }
    }
}
