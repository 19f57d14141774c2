using System.Diagnostics;

namespace Weft.Cli.Tests;

internal static class WeftProcess
{
    /// <summary>The assembly that 'dotnet' is given. CI names the package's, which also starts much sooner.</summary>
    public static string Tool { get; } =
        Environment.GetEnvironmentVariable("WEFT_TOOL") ?? typeof(CommandRunner).Assembly.Location;

    /// <summary>Runs the tool in a folder until it ends.</summary>
    public static (int Code, string Output, string Errors) Run(string folder, params string[] arguments) =>
        Run(new ProcessStartInfo("dotnet", [Tool, .. arguments]) { WorkingDirectory = folder });

    public static (int Code, string Output, string Errors) Run(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = start.RedirectStandardError = true;
        using Process weft = Process.Start(start)!;
        Task<string> errors = weft.StandardError.ReadToEndAsync();
        string output = weft.StandardOutput.ReadToEnd();
        weft.WaitForExit();
        return (weft.ExitCode, output, errors.Result);
    }
}
