using System.CommandLine;
using System.Diagnostics;
using System.Text.RegularExpressions;
using Weft.IO;
using Weft.Model;
using Weft.Ports.Linux;

namespace Weft.Conformance.Cli;

/// <summary>
/// Runs a script that uses every command with BMv2's two Python clients and with <c>weft cli</c>, each against BMv2 and
/// against Weft, and compares what they print. BMv2 listens on every address, so each run has a network of its own.
/// </summary>
internal sealed partial class CliCommand(string bmv2, string weft, string python, string scratch)
{
    private static readonly string Inputs = Path.Combine(AppContext.BaseDirectory, "Cli");
    private static readonly string Script = File.ReadAllText(Path.Combine(Inputs, "commands.txt"));

    /// <summary>
    /// The first is the script's end. Python's clients die of BMv2's own answer to the second, which is not text.
    /// </summary>
    private static readonly string[] LeftOut = ["EOF", "serialize_state"];

    public static Command Create()
    {
        Option<DirectoryInfo> folder = new Option<DirectoryInfo>("--checkout")
        {
            Description = "A checkout of behavioral-model that was built in place.",
            Required = true,
        }.AcceptExistingOnly();
        Option<string> weft = new("--weft") { Description = "The tool.", DefaultValueFactory = _ => "./weft" };
        Option<string> python = new("--python")
        {
            Description = "One that has Thrift.",
            DefaultValueFactory = _ => "python3",
        };
        Option<DirectoryInfo> p4Utils = new Option<DirectoryInfo>("--p4-utils")
        {
            Description = "A checkout of p4-utils: compare every method of its Thrift clients instead.",
        }.AcceptExistingOnly();
        Command command = new("cli", "Compare the output of every CLI command with BMv2's. Needs root.")
        {
            folder,
            weft,
            python,
            p4Utils,
        };
        command.SetAction(parsed =>
        {
            DirectoryInfo scratch = Directory.CreateTempSubdirectory("weft-cli-");
            try
            {
                string tool = Path.GetFullPath(parsed.GetRequiredValue(weft));
                string checkout = parsed.GetRequiredValue(folder).FullName;
                CliCommand check = new(checkout, tool, parsed.GetRequiredValue(python), scratch.FullName);
                return parsed.GetValue(p4Utils) is { } clients ? check.RunP4Utils(clients.FullName) : check.Run();
            }
            catch (Exception error)
                when (error is InputException or IOException or System.ComponentModel.Win32Exception)
            {
                Console.Error.WriteLine($"error: {error.Message}");
                return 1;
            }
            finally
            {
                scratch.Delete(recursive: true);
            }
        });
        return command;
    }

    [GeneratedRegex(@"\d+(?=ms since hit)|(?<=RuntimeCmd: )\d{4,}$", RegexOptions.Multiline)]
    private static partial Regex Time();

    [GeneratedRegex(@"def do_(\w+)")]
    private static partial Regex Definition();

    [GeneratedRegex(@"""action_profile"" *: *(""[^""]*"")")]
    private static partial Regex ProfileName();

    private static bool Compare(string what, string[] expected, string[] actual, string? script = null)
    {
        string[] lines = (script ?? Script).Split('\n');
        int[] differing =
            [.. Enumerable.Range(0, expected.Length).Where(i => expected[i] != actual.ElementAtOrDefault(i))];
        foreach (int i in differing.Take(20))
        {
            Console.WriteLine(
                $"> {lines.ElementAtOrDefault(i - 1)}\nexpected:\n{expected[i]}found:\n{actual.ElementAtOrDefault(i)}");
        }

        Console.WriteLine($"{what}: {expected.Length - differing.Length} of {expected.Length} answers are equal");
        return differing is [] && actual.Length == expected.Length;
    }

    private int Run()
    {
        string[] standard = [python, $"{bmv2}/tools/runtime_CLI.py", "--pre", "SimplePreLAG"];
        string[] full = [python, $"{bmv2}/targets/simple_switch/sswitch_CLI.py"];
        string[] unused =
        [
            .. Definition().Matches(File.ReadAllText(standard[1]) + File.ReadAllText(full[1]))
                .Select(match => match.Groups[1].Value)
                .Except(Script.Split('\n').Select(line => line.Split(' ')[0]).Concat(LeftOut)),
        ];
        if (unused is not [])
        {
            throw new InputException($"the script does not use {string.Join(", ", unused)}");
        }

        (string[] theirs, string[] ours) = PrepareSwitches();
        string[] reference = Answers(full, theirs);
        bool[] results =
        [
            Compare("sswitch_CLI.py on Weft", reference, Answers(full, ours)),
            Compare("runtime_CLI.py on Weft", Answers(standard, theirs), Answers(standard, ours)),
            Compare("weft cli on Weft", reference, Answers([weft, "as", "simple_switch_CLI"], ours)),
            Compare("weft cli on BMv2", reference, Answers([weft, "as", "simple_switch_CLI"], theirs)),
        ];
        return results.Contains(false) ? 1 : 0;
    }

    private int RunP4Utils(string checkout)
    {
        string script = File.ReadAllText(Path.Combine(Inputs, "p4utils.txt"));
        string[] client = [python, Path.Combine(Inputs, "p4utils_prompt.py"), checkout];
        (string[] theirs, string[] ours) = PrepareSwitches();

        // p4-utils reads a table's profile under an old name too, which p4c no longer writes.
        string json = Path.Combine(scratch, "everything.json");
        File.WriteAllText(json, ProfileName().Replace(File.ReadAllText(json), "$0, \"act_prof_name\": $1"));
        string[] reference = Answers(client, theirs, script);

        // Some methods have faults of their own, and so fail on any switch.
        foreach ((string line, string answer) in script.Split('\n').Zip(reference.Skip(1)))
        {
            if (answer.IndexOf("Raised ", StringComparison.Ordinal) is >= 0 and int fault)
            {
                Console.Write($"on BMv2, {line}: {answer[fault..]}");
            }
        }

        // The last is serialize_state. Python cannot decode BMv2's answer to it, but must be able to save Weft's.
        reference[^1] = "None\n";
        return Compare("p4-utils on Weft", reference, Answers(client, ours, script), script) ? 0 : 1;
    }

    private (string[] Bmv2, string[] Weft) PrepareSwitches()
    {
        Finish([weft, "compile", Path.Combine(Inputs, "everything.p4"), "-o", "everything.json"], "");
        return ([$"{bmv2}/targets/simple_switch/simple_switch"], [weft, "as", "simple_switch"]);
    }

    /// <summary>What the client prints first, and for each line.</summary>
    private string[] Answers(string[] client, string[] device, string? script = null)
    {
        script ??= Script;
        using NetworkNamespace network = new();
        Finish(["ip", "-batch", "-"],
            "link set lo up\nlink add left up type veth peer right\nlink set right up\n", network);

        // BMv2 reads the state of its ports from /sys, which must show this network.
        string[] withSys = ["unshare", "--mount", "sh", "-c", "mount -t sysfs sysfs /sys && exec \"$@\"", "sh"];
        string[] flags = ["--thrift-port", "9090", "--notifications-addr", "ipc://events", "--", "--enable-swap"];
        using Process running = Start([.. withSys, .. device, "everything.json", .. flags], network);
        try
        {
            running.BeginOutputReadLine();
            running.BeginErrorReadLine();
            while (Finish(["ss", "-Hltn"], "", network) is "")
            {
                if (running.WaitForExit(200))
                {
                    throw new InputException($"{device[0]} did not start");
                }
            }

            // BMv2 listens a moment before it has all its services.
            Thread.Sleep(1000);

            // No v1model program has a Toeplitz hash, and Python's clients die of the refusal. That line is the last.
            string output = Finish(client, script, network, mayFailAt: "InvalidToeplitzHashOperation(code=2)");
            return [.. Time().Replace(output, "TIME").Split("RuntimeCmd: ").Take(script.Count(c => c == '\n'))];
        }
        finally
        {
            running.Kill();
            running.WaitForExit();
        }
    }

    private Process Start(string[] command, NetworkNamespace? network) =>
        network?.Enter(() => Start(command)) ?? Start(command);

    private Process Start(string[] command) => Process.Start(new ProcessStartInfo(command[0], command[1..])
    {
        WorkingDirectory = scratch,
        RedirectStandardInput = true,
        RedirectStandardOutput = true,
        RedirectStandardError = true,
        Environment =
        {
            ["PYTHONPATH"] = $"{bmv2}/tools:{bmv2}/targets/simple_switch",
            ["PYTHONDONTWRITEBYTECODE"] = "1",
        },
    })!;

    /// <summary>The input and the messages are short enough for a pipe's buffer.</summary>
    private string Finish(string[] command, string input, NetworkNamespace? network = null, string? mayFailAt = null)
    {
        using Process process = Start(["timeout", "120", .. command], network);
        process.StandardInput.Write(input);
        process.StandardInput.Close();
        (string output, string messages) = (process.StandardOutput.ReadToEnd(), process.StandardError.ReadToEnd());
        process.WaitForExit();
        return process.ExitCode == 0
            || (mayFailAt is not null && messages.Contains(mayFailAt, StringComparison.Ordinal))
            ? output
            : throw new InputException($"{string.Join(' ', command)} failed:\n{messages}");
    }
}
