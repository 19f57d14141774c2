using System.Collections.Concurrent;
using System.Text;
using Microsoft.Win32.SafeHandles;
using Weft.Lab.Kbr;
using Weft.Ports.Linux;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

/// <summary>Key-based routing with real hosts.</summary>
public sealed class KbrTests
{
    private static readonly string Tool = WeftProcess.Tool;

    [Theory]
    [InlineData("kbr")]
    [InlineData("kbr_lpm")]
    public async Task On_Abilene_every_end_point_reaches_every_other_also_after_a_link_fails(string program)
    {
        using LabSandbox lab = new();
        string[] hosts = [.. Enumerable.Range(1, 11).Select(number => $"h{number}")];

        // Each host leaves a process behind, through which this one can open sockets there.
        IEnumerable<string> lingering = hosts.Select(host => $"{host}: {{commands: ['sleep 900 & echo $! >{host}']}}");
        string topology = lab.Files.Write("abilene.yaml", File.ReadAllText(Repository.PathOf("labs/abilene.yaml"))
            .Replace($"hosts: [{string.Join(", ", hosts)}]", $"hosts: {{{string.Join(", ", lingering)}}}"));
        lab.Do("up", topology, "--program", program, "--controller", "--detach");
        using CancellationTokenSource stop = new();
        ConcurrentQueue<string> heard = [];
        Task[] receivers = [.. hosts.Select(host => On(host, $"{host}.inbox", endPoint =>
        {
            endPoint.Join();
            while (true)
            {
                endPoint.Receive(message =>
                    heard.Enqueue($"{message.From} {host} {Encoding.UTF8.GetString(message.Body)}"));
            }
        }))];

        await AllSendToAll("before");
        lab.Do("link", "Denver", "Kansas City", "down");
        await AllSendToAll("after");
        await stop.CancelAsync();
        await Assert.ThrowsAsync<OperationCanceledException>(() => Task.WhenAll(receivers));
        Assert.Contains("1 received", lab.Do("exec", "h7", "--", "ping", "-c1", "-w60", "h8"));

        async Task AllSendToAll(string text)
        {
            heard.Clear();
            await Task.WhenAll(hosts.SelectMany(from => hosts.Select(to =>
                On(from, from, endPoint => endPoint.Send($"{to}.inbox", Encoding.UTF8.GetBytes(text))))));
            Assert.Equal(hosts.SelectMany(from => hosts.Select(to => $"{from} {to} {text}")).Order(), heard.Order());
        }

        // The thread is this task's alone, and so may stay in the host's namespace.
        Task On(string host, string name, Action<EndPoint> work) => Task.Factory.StartNew(
            () =>
            {
                string process = File.ReadAllText(lab.Files.PathOf(host)).Trim();
                using SafeFileHandle space =
                    Libc.Own(Libc.Open($"/proc/{process}/ns/net", Libc.O_CLOEXEC), "find a host");
                Libc.Check(Libc.SetNs(space, 0), "enter a host");
                using EndPoint endPoint = new(name, "eth0") { Patience = Eventually.Patience, Stop = stop.Token };
                work(endPoint);
            },
            CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    [Fact]
    public void The_verbs_work_without_rights_and_say_what_is_wrong()
    {
        using LabSandbox lab = new(withoutRights: true);
        lab.Do("up", "ring", "--program", "kbr", "--controller", "--detach");

        using RunningTool bob = lab.Start($"exec h3 -- dotnet {Tool} kbr receive a/b -c 1 --timeout 60");
        Assert.Contains("confirmed it", On("h1", "send", "a/b", "hello", "\e[2J", "--timeout", "60").Output);
        Assert.Equal(0, bob.AwaitExit());
        Assert.Contains("h1: hello  [2J", bob.Output);

        Assert.Equal(
            (1, "", "error: 'a/b' is taken, by 02:00:00:00:00:03 on s3:1\n"),
            On("h2", "join", "a/b", "--timeout", "60"));
        Assert.Contains("no receipt from 'a/b'", On("h1", "send", "a/b", "again", "--timeout", "2").Errors);
        Assert.Contains("s3 delivers it", lab.Weft("kbr", "route", "h1", "a/b").Output);
        Assert.Equal((0, "", ""), lab.Weft("kbr", "remove", "a/b"));
        Assert.Equal((0, "", ""), On("h1", "leave", "h1", "--timeout", "60"));
        Assert.Equal("[]\n", lab.Weft("kbr", "names", "--json").Output);
        Assert.Contains("there is no interface 'none'", On("h1", "join", "bob", "-i", "none").Errors);

        (int Code, string Output, string Errors) On(string host, params string[] arguments) =>
            lab.Run(["exec", host, "--", "dotnet", Tool, "kbr", .. arguments]);
    }
}
