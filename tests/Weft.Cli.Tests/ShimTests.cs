using System.Diagnostics;
using System.Text.RegularExpressions;
using Weft.Cli.Shims;

namespace Weft.Cli.Tests;

public sealed class ShimTests : IDisposable
{
    private static readonly string Weft = $"dotnet '{WeftProcess.Tool}'";

    private readonly ScratchFolder folder = new();

    public ShimTests() => folder.Write("router.p4", File.ReadAllText(Repository.PathOf("programs/router.p4")));

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Shims_replace_their_own_kind_and_no_other_file()
    {
        Assert.Equal(0, Shell($"{Weft} shims \"it's here\" && {Weft} shims \"it's here\"").Code);
        Assert.Equal(
            Originals.Names.Order(), Directory.GetFiles(folder.PathOf("it's here")).Select(Path.GetFileName).Order());

        folder.Write(
            "bin/simple_switch", "#!/bin/sh\n# The real one, which is longer than the first lines of any shim.\n");
        (int code, _, string errors) = Shell($"{Weft} shims bin");

        Assert.Equal(1, code);
        Assert.Contains("simple_switch exists and is not Weft's", errors);
        Assert.Contains("The real one", File.ReadAllText(Assert.Single(Directory.GetFiles(folder.PathOf("bin")))));
    }

    [Fact]
    public void The_compilers_write_the_files_that_the_originals_would()
    {
        (int code, _, string errors) = Shell($"""
            {Weft} shims bin
            p4c --target bmv2 --arch v1model --std p4-16 --p4runtime-files router.txtpb -o out/deep router.p4
            p4c-bm2-ss --p4v 16 --p4runtime-file info --p4runtime-format json -o again.json out/deep/router.p4i
            """);

        Assert.True(code == 0, errors);
        Assert.Contains("tables {", File.ReadAllText(folder.PathOf("router.txtpb")));
        Assert.Contains("\"tables\": [", File.ReadAllText(folder.PathOf("info")));
        Assert.All(["out/deep/router.json", "again.json"],
            name => Assert.Contains("\"pipelines\"", File.ReadAllText(folder.PathOf(name))));
    }

    [Fact]
    public void Flags_are_read_in_every_spelling()
    {
        P4cArguments arguments = new(
            ("-Iinc -I lib -DA=1 -D B -UA --Wdisable unused --Werror a.p4 -O2 -Wall --p4runtime-files=a.txt,b.bin"
            + " -Xp4c=-DC --toJSON ir.json --out build").Split(' '));

        Assert.Equal(("a.p4", "build"), (arguments.Source, arguments.Output));
        Assert.Equal(["inc", "lib"], arguments.IncludeFolders);
        Assert.Equal(["B", "C"], arguments.Defines);
        Assert.Equal([("a.txt", ".txt"), ("b.bin", ".bin")], arguments.P4InfoFiles);
        Assert.Equal(["unused", "", "--toJSON"], [.. arguments.Silenced, .. arguments.Fatal, .. arguments.Ignored]);
    }

    [Theory]
    [InlineData("--std p4-14 a.p4", "only P4-16")]
    [InlineData("--arch pna a.p4", "architectures are v1model and psa")]
    [InlineData("--target tofino a.p4", "only target is bmv2")]
    [InlineData("--frobnicate a.p4", "does not know the option '--frobnicate'")]
    [InlineData("a.p4 -o", "-o needs a value")]
    [InlineData("a.p4 b.p4", "only one program")]
    public void What_weft_cannot_do_is_refused(string line, string cause) =>
        Assert.Contains(cause, Assert.Throws<UsageException>(() => new P4cArguments(line.Split(' '))).Message);

    [Fact]
    public void A_switch_under_bmv2s_flags_is_controlled_logs_and_stops_by_its_pid()
    {
        // A pcap file's header, and one frame of 14 bytes that the router drops.
        File.WriteAllBytes(folder.PathOf("one_in.pcap"), Convert.FromHexString(
            "d4c3b2a1020004000000000000000000ffff000001000000"
            + "00000000000000000e0000000e000000ffffffffffff0200000000010806"));
        Assert.Equal(0, Shell($"{Weft} shims bin").Code);
        using Process running = Start(
            "exec simple_switch -i 1@one --use-files 0 --thrift-port=0 --device-id 3 --nanolog ipc://log --log-file log"
            + " --notifications-addr ipc://events --log-flu router.p4 -- --priority-queues 2");
        try
        {
            Assert.Contains("--nanolog has no effect", running.StandardError.ReadLine());
            string port = Regex.Match(running.StandardError.ReadLine() ?? "", @"Thrift on port (\d+)").Groups[1].Value;
            Assert.Equal("simple_switch\n", File.ReadAllText($"/proc/{running.Id}/comm"));

            (int code, string output, _) =
                Shell($@"printf 'switch_info\nshow_ports\nswap_configs\n' | simple_switch_CLI --thrift-port {port}");
            Assert.Equal(0, code);
            Assert.Matches(@"device_id +: 3\n(.*\n)+ +1 +one +UP +\n.*\n.*\(CONFIG_SWAP_DISABLED\)", output);
            Assert.Equal(1, Shell($"echo swap_configs | {Weft} cli --thrift-port {port}").Code);

            Shell($"kill {running.Id}");
            Assert.Contains("1 frames in", running.StandardError.ReadToEnd());
            running.WaitForExit();
            Assert.Equal(0, running.ExitCode);
            Assert.Contains("arrives on port 1", File.ReadAllText(folder.PathOf("log.txt")));
            Assert.False(File.Exists(folder.PathOf("events")));
        }
        finally
        {
            running.Kill();
        }
    }

    [Fact]
    public void A_psa_program_is_compiled_run_and_controlled_under_bmv2s_names()
    {
        folder.Write("psa.p4.in", File.ReadAllText(Repository.PathOf("programs/router_psa.p4"))
            .Replace("<psa.p4>", "<bmv2/psa.p4>", StringComparison.Ordinal)
            .Replace("    action drop()", "Meter<bit<1>>(2, PSA_MeterType_t.BYTES) limit; action drop()"));
        Assert.Equal(0, Shell($"{Weft} shims bin && p4c-bm2-psa --arch psa -o psa.json psa.p4.in").Code);
        using Process running = Start("exec psa_switch --thrift-port 0 --notifications-addr ipc://events psa.json");
        try
        {
            string port = Regex.Match(running.StandardError.ReadLine() ?? "", @"Thrift on port (\d+)").Groups[1].Value;
            folder.Write("commands", "meter_set_rates limit 1 1:7 2:9\nmeter_get_rates limit 1\n");

            Assert.Contains("burst size = 9", Shell($"psa_switch_CLI --thrift-port {port} < commands").Output);
        }
        finally
        {
            running.Kill();
        }
    }

    [Fact]
    public void Shims_listen_beyond_loopback_only_if_they_were_written_to()
    {
        Assert.Equal(2, Shell($"{Weft} shims bin --listen everywhere").Code);
        Assert.Equal(0, Shell($"{Weft} shims bin --listen 127.0.0.2").Code);
        using Process running =
            Start("exec simple_switch_grpc --no-p4 --thrift-port 0 --notifications-addr ipc://events");
        try
        {
            Assert.Contains(" 127.0.0.2:9559", running.StandardError.ReadLine());
        }
        finally
        {
            running.Kill();
        }
    }

    [Fact]
    public void A_wrong_commands_file_stops_the_switch_with_one_message()
    {
        folder.Write("routes.txt", "# routes\ntable_add nothing drop 1 =>\n");
        (int code, _, string errors) = Shell($"{Weft} switch router.p4 --commands routes.txt");

        Assert.Equal(1, code);
        Assert.Matches("^error: routes.txt:2: the program has no table 'nothing'; choose from [^\n]+\n$", errors);
    }

    [Fact]
    public void A_full_log_file_moves_on_and_the_oldest_goes()
    {
        using (Ports.SwitchLog log = new(Assert.Fail, folder.PathOf("logs"), maxBytes: 4, backups: 2))
        {
            foreach (string text in (string[])["one", "two", "six", "a", "ten"])
            {
                log.Write(text);
                log.Flush();
            }
        }

        Assert.Equal(["two", "sixa", "ten"], Directory.GetFiles(folder.Root, "logs.*")
            .OrderBy(path => path.Length).ThenBy(path => path).Reverse().Select(File.ReadAllText));
    }

    private Process Start(string script) => Process.Start(new ProcessStartInfo("sh", ["-ec", script])
    {
        WorkingDirectory = folder.Root,
        RedirectStandardOutput = true,
        RedirectStandardError = true,
        Environment = { ["PATH"] = $"{folder.PathOf("bin")}:{Environment.GetEnvironmentVariable("PATH")}" },
    })!;

    private (int Code, string Output, string Errors) Shell(string script)
    {
        using Process shell = Start(script);
        (string output, string errors) = (shell.StandardOutput.ReadToEnd(), shell.StandardError.ReadToEnd());
        shell.WaitForExit();
        return (shell.ExitCode, output, errors);
    }
}
