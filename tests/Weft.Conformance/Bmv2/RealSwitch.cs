using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text;
using Weft.IO;
using Weft.Model;
using Weft.Ports.Pcap;

namespace Weft.Conformance.Bmv2;

/// <summary>A frame and the port that it comes or goes by.</summary>
internal sealed record Frame(int Port, byte[] Bytes)
{
    public override string ToString() => $"{Port}:{Convert.ToHexStringLower(Bytes)}";
}

/// <summary>BMv2 refused a program or a command, or stopped.</summary>
internal sealed class Bmv2Exception(string message) : Exception(message);

/// <summary>
/// BMv2's simple_switch or psa_switch in a network namespace of its own, with its own CLI. Its ports are pcap files
/// that are named pipes, so frames of any length go in one at a time.
/// </summary>
/// <remarks>
/// BMv2 holds the next frame of every file and takes the earliest; then it waits for that file's next. So all frames
/// must be known at the start, and what releases one is the successor, on its own port, of the frame before it.
/// </remarks>
internal sealed class RealSwitch : IDisposable
{
    private const string Prompt = "RuntimeCmd: ";
    private static readonly TimeSpan StartTime = TimeSpan.FromSeconds(60);

    private readonly string binary;
    private readonly string folder = Directory.CreateTempSubdirectory("weft-bmv2-").FullName;
    private readonly IReadOnlyList<Frame> frames;
    private readonly Dictionary<int, (PcapWriter Pipe, Queue<int> Frames)> inputs = [];
    private readonly BlockingCollection<Frame> outputs = [];
    private readonly Process process;
    private readonly Task<string[]> messages;
    private Process? cli;
    private int released;

    public RealSwitch(string binary, string json, IReadOnlyCollection<int> ports, IReadOnlyList<Frame> frames)
    {
        (this.binary, this.frames) = (Path.GetFullPath(binary), frames);
        File.WriteAllText(Path.Combine(folder, "program.json"), json);
        using (Process pipes = Start(
            "mkfifo", [.. ports.SelectMany(port => new[] { $"{port}_in.pcap", $"{port}_out.pcap" })]))
        {
            pipes.WaitForExit();
        }

        foreach (int port in ports)
        {
            inputs[port] = (new PcapWriter(Open($"{port}_in.pcap", FileAccess.ReadWrite)), []);
            inputs[port].Pipe.Flush();
            new Thread(() => Collect(port)) { IsBackground = true }.Start();
        }

        foreach ((int index, Frame frame) in frames.Index())
        {
            inputs[frame.Port].Frames.Enqueue(index);
        }

        process = Start("unshare",
        [
            "--net", "--map-root-user", "sh", "-c", "ip link set lo up && exec \"$@\"", "sh", this.binary,
            "--use-files", "0", .. ports.SelectMany(port => new[] { "-i", $"{port}@{port}" }), "program.json",
        ]);
        messages = Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
    }

    /// <summary>Waits until the program is loaded.</summary>
    public void AwaitStart()
    {
        Stopwatch waited = Stopwatch.StartNew();
        while (!Listens())
        {
            RequireRunning();
            Thread.Sleep(waited.Elapsed < StartTime ? 5 : throw new Bmv2Exception("BMv2 did not start in time"));
        }
    }

    /// <summary>Runs a line in BMv2's CLI.</summary>
    public void Apply(string line)
    {
        if (cli is null)
        {
            string home = Path.GetDirectoryName(binary)!;
            string script = $"{home}/{Path.GetFileName(binary)[0]}switch_CLI.py";
            string[] program = File.Exists(script)
                ? ["env", $"PYTHONPATH={home}/../../tools", "/usr/bin/python3", "-B", script]
                : [$"{binary}_CLI"];
            cli = Start(
                "nsenter", ["--target", $"{process.Id}", "--user", "--net", "--preserve-credentials", .. program]);
            ReadToPrompt(cli);
        }

        cli.StandardInput.WriteLine(line);
        string[] faults = ["Error", "Invalid", "*** Unknown"];
        if (ReadToPrompt(cli).Split('\n').FirstOrDefault(said => faults.Any(said.StartsWith)) is { } refusal)
        {
            throw new Bmv2Exception($"BMv2 refused '{line}': {refusal}");
        }
    }

    /// <summary>Lets the next frame in.</summary>
    public void Release()
    {
        foreach (int port in released == 0 ? inputs.Keys : (IEnumerable<int>)[frames[released - 1].Port])
        {
            (PcapWriter pipe, Queue<int> waiting) = inputs[port];
            if (waiting.TryDequeue(out int index))
            {
                pipe.Write((index + 1) * 1000L, frames[index].Bytes);
                pipe.Flush();
            }
            else
            {
                pipe.Dispose();
            }
        }

        released++;
    }

    /// <summary>The next frame that BMv2 sends, unless it sends none for that long.</summary>
    public Frame? Receive(TimeSpan patience)
    {
        if (!outputs.TryTake(out Frame? frame, patience))
        {
            RequireRunning();
        }

        return frame;
    }

    public void RequireRunning()
    {
        if (process.HasExited)
        {
            IEnumerable<string> lines =
                string.Concat(messages.Result).Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Where(line => !line.StartsWith("Calling target", StringComparison.Ordinal))
                .Where(line => !line.StartsWith("Adding interface", StringComparison.Ordinal));
            throw new Bmv2Exception(
                $"BMv2 stopped with the status {process.ExitCode}: {string.Join(' ', lines.Take(3))}");
        }
    }

    public void Dispose()
    {
        foreach (Process started in new[] { cli, process }.OfType<Process>())
        {
            started.Kill();
            started.WaitForExit();
            started.Dispose();
        }

        foreach ((int port, (PcapWriter pipe, _)) in inputs)
        {
            pipe.Dispose();

            // Frees a collector that still waits for BMv2 to open its pipe.
            Open($"{port}_out.pcap", FileAccess.ReadWrite).Dispose();
        }

        Directory.Delete(folder, recursive: true);
    }

    private FileStream Open(string pipe, FileAccess access) =>
        new(Path.Combine(folder, pipe), FileMode.Open, access, FileShare.ReadWrite);

    private Process Start(string program, string[] arguments) => Process.Start(new ProcessStartInfo(program, arguments)
    {
        WorkingDirectory = folder,
        RedirectStandardInput = true,
        RedirectStandardOutput = true,
        RedirectStandardError = true,
        Environment =
            { ["PYTHONUNBUFFERED"] = "1", ["PATH"] = $"{Environment.GetEnvironmentVariable("PATH")}:/usr/sbin:/sbin" },
    })!;

    // Thrift's port, 9090, in the state LISTEN. Until BMv2 runs, the tables may be those of our own namespace.
    private bool Listens()
    {
        try
        {
            string own = $"/proc/{process.Id}";
            return new FileInfo($"{own}/ns/net").LinkTarget != new FileInfo("/proc/self/ns/net").LinkTarget
                && Directory.EnumerateFiles($"{own}/net", "tcp*").SelectMany(File.ReadLines).Any(line =>
                    line.Contains(":2382 ", StringComparison.Ordinal)
                        && line.Contains(" 0A ", StringComparison.Ordinal));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    private void Collect(int port)
    {
        try
        {
            using FileStream pipe = Open($"{port}_out.pcap", FileAccess.Read);
            using PcapReader reader = new(pipe, $"port {port}");
            while (reader.Next() is { } frame)
            {
                outputs.Add(new Frame(port, frame.Bytes));
            }
        }
        catch (Exception error) when (error is InputException or IOException)
        {
            // A pipe that never carried a frame ends without even a header.
        }
    }

    private string ReadToPrompt(Process from)
    {
        StringBuilder text = new();
        while (text.Length < Prompt.Length || text.ToString(text.Length - Prompt.Length, Prompt.Length) != Prompt)
        {
            if (from.StandardOutput.Read() is var next && next < 0)
            {
                RequireRunning();
                throw new Bmv2Exception(
                    $"BMv2's CLI stopped: {text} {from.StandardError.ReadToEnd().Trim().Split('\n')[^1]}");
            }

            text.Append((char)next);
        }

        return text.ToString(0, text.Length - Prompt.Length);
    }
}
