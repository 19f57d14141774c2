using System.CommandLine;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Weft.IO;
using Weft.Model;

namespace Weft.Cli.Shims;

/// <summary><c>weft shims</c></summary>
internal static class ShimsCommand
{
    /// <summary>How each shim begins, which distinguishes it from a file that must not be replaced.</summary>
    private const string Opening = "#!/bin/sh\n# Written by 'weft shims', which may replace it.\n";

    private const UnixFileMode Executable = (UnixFileMode)0b111_101_101;

    public static Command Create()
    {
        Argument<string> folder = new("DIR") { Description = "Where to write them. It is made if it is missing." };
        Option<string?> listen = new("--listen")
        {
            Description = "Where their servers listen if a script names no address. Default: 127.0.0.1.",
            HelpName = "ADDRESS",
        };
        Command command = new("shims", $"""
            Write scripts that replace {string.Join(", ", Originals.Names)}.

            Example: weft shims ~/weft-shims && export PATH=~/weft-shims:$PATH
            """) { folder, listen };
        command.SetAction(parsed => Write(parsed.GetRequiredValue(folder), parsed.GetValue(listen)));
        return command;
    }

    private static void Write(string folder, string? listen)
    {
        string setting = listen is null ? ""
            : IPAddress.TryParse(listen, out IPAddress? address) && address.AddressFamily == AddressFamily.InterNetwork
                ? $"export {Originals.ListenVariable}={address}\n"
            : throw new UsageException($"--listen takes an IPv4 address, such as 0.0.0.0, not '{listen}'");
        if (folder is "" || File.Exists(folder))
        {
            throw new InputException($"'{folder}' is not a folder");
        }

        string[] paths = [.. Originals.Names.Select(name => Path.GetFullPath(Path.Combine(folder, name)))];
        if (paths.FirstOrDefault(IsForeign) is { } foreign)
        {
            throw new InputException(
                $"{foreign} exists and is not Weft's, so nothing was written; choose another folder");
        }

        Directory.CreateDirectory(folder);
        OutputFiles.Write(
            [.. paths.Select(path => (path, Encoding.UTF8.GetBytes(Script(Path.GetFileName(path), setting))))],
            folder);
        foreach (string path in paths)
        {
            if (!OperatingSystem.IsWindows())
            {
                File.SetUnixFileMode(path, Executable);
            }

            Console.WriteLine(path);
        }

        Console.Error.WriteLine($"To use them: export PATH={Quote(Path.GetDirectoryName(paths[0])!)}:$PATH");
    }

    private static bool IsForeign(string path)
    {
        FileInfo file = new(path);
        if (file.LinkTarget is not null || Directory.Exists(path) || (file.Exists && file.Length < Opening.Length))
        {
            return true;
        }

        using Stream? content = file.Exists ? file.OpenRead() : null;
        return content is not null && Opening.Any(expected => content.ReadByte() != expected);
    }

    // 'exec' keeps the pid, by which scripts watch and stop a switch. The variables are for 'sudo', which drops them.
    private static string Script(string name, string setting)
    {
        string tool = typeof(ShimsCommand).Assembly.Location;
        string framework = Path.GetDirectoryName(typeof(object).Assembly.Location)!;
        string runtime = Quote(Path.GetFullPath(Path.Combine(framework, "../../..")));
        bool isSelfContained = framework == Path.GetDirectoryName(tool);
        string variables = isSelfContained ? "" : $"export PATH=\"$PATH\":{runtime} DOTNET_ROOT={runtime}\n";

        // An installed tool has a program of its own, whose path outlasts an update.
        string weft = Path.GetFileName(Environment.ProcessPath) != "dotnet" ? Quote(Environment.ProcessPath!)
            : Environment.GetEnvironmentVariable("WEFT_LAUNCHER") is [_, ..] and string launcher ? Quote(launcher)
            : $"dotnet {Quote(tool)}";
        return $"{Opening}{variables}{setting}exec {weft} {Originals.Verb} {name} \"$@\"\n";
    }

    private static string Quote(string text) => $"'{text.Replace("'", @"'\''", StringComparison.Ordinal)}'";
}
