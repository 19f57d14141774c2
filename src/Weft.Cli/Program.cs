using Weft.Cli;
using Weft.Cli.Shims;

return args is [Originals.Verb, string name, .. string[] rest] && Originals.Names.Contains(name)
    ? Originals.Run(name, rest)
    : CommandRunner.Run(WeftCommand.Create(), SwitchCommand.WithoutSeparator(args));
