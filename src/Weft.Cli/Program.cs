using Weft.Cli;
using Weft.Cli.Shims;

// A Windows console begins with a code page that lacks most of what Weft prints besides ASCII.
if (OperatingSystem.IsWindows() && !Console.IsOutputRedirected)
{
    Console.OutputEncoding = System.Text.Encoding.UTF8;
}

return WarmStart.ProfileFor(args) is { } profile ? WarmStart.Run(profile, Run) : Run();

int Run() => args is [Originals.Verb, string name, .. string[] rest] && Originals.Names.Contains(name)
    ? Originals.Run(name, rest)
    : CommandRunner.Run(WeftCommand.Create(), SwitchCommand.WithoutSeparator(args));
