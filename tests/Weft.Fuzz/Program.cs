using System.CommandLine;
using SharpFuzz;
using Weft.Fuzz;

// What afl-fuzz starts. Instrumented code must not run before SharpFuzz has its shared memory.
if (args is [Campaign.ServeVerb, string served])
{
    Lazy<Target> target = new(Target.All[served]);
    Fuzzer.OutOfProcess.Run(stream =>
    {
        using MemoryStream input = new();
        stream.CopyTo(input);
        target.Value.Try(input.ToArray());
    });
    return 0;
}

Argument<string[]> names = new("target") { Description = "By default, all of them.", Arity = ArgumentArity.ZeroOrMore };
names.AcceptOnlyFromAmong([.. Target.All.Keys]);
Option<double> minutes = new("--minutes")
{
    Description = "Processor time for each target.",
    DefaultValueFactory = _ => 10,
};
Option<DirectoryInfo> seeds = new("--seeds") { Description = "A folder with more inputs to start from." };
Option<bool> replay = new("--replay") { Description = "Only run the seeds and the earlier findings, once each." };
RootCommand fuzz = new("Fuzzes Weft's parsers with SharpFuzz and AFL++. Example: ./fuzz p4 stf --minutes 2")
{
    names, minutes, seeds.AcceptExistingOnly(), replay,
};
fuzz.Add(new Weft.Fuzz.Kernel.KernelCommand());
fuzz.SetAction(parsed =>
{
    int faults = 0;
    foreach (string name in parsed.GetValue(names) is [_, ..] chosen ? chosen : [.. Target.All.Keys])
    {
        Campaign campaign = new(name, Repository.PathOf($"artifacts/fuzz/{name}"));
        if (!parsed.GetValue(replay)
            && !campaign.Run(TimeSpan.FromMinutes(parsed.GetValue(minutes)), parsed.GetValue(seeds)))
        {
            return 1;
        }

        faults += campaign.Replay();
    }

    return faults == 0 ? 0 : 1;
});
return fuzz.Parse(args).Invoke();
