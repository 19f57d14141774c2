using Weft.Cli;
using Weft.Cli.Shims;

return WarmStart.ProfileFor(args) is { } profile ? WarmStart.Run(profile, Run) : Run();

int Run() => args is [Originals.Verb, string name, .. string[] rest] && Originals.Names.Contains(name)
    ? Originals.Run(name, rest)
    : CommandRunner.Run(WeftCommand.Create(), SwitchCommand.WithoutSeparator(args));
