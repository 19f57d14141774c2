using System.CommandLine;
using System.Diagnostics;
using System.Net;
using System.Net.Http.Json;
using System.Net.Sockets;
using Weft.Bench.Network;
using Weft.Controller;
using Weft.Controller.Api;
using Weft.Lab;

namespace Weft.Bench.Control;

/// <summary>
/// Measures how long <c>weft controller</c> takes from its start until its API lists every link of a lab.
/// </summary>
internal static class DiscoveryCommand
{
    private const int Spines = 4, Leaves = 96, Rounds = 3;

    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(60);

    public static Command Create()
    {
        Command command = new("discovery", "A controller's time to find 100 switches. Example: bench/run discovery");
        command.SetAction(_ => Run());
        return command;
    }

    private static void Run()
    {
        NamespaceRights.Acquire();
        using Testbed bed = new("discovery");
        string Own(string name) => Path.Combine(bed.Folder, name);
        string[] weft = ["env", $"TMPDIR={bed.Folder}",
            Path.Combine(NetworkCommand.FindCheckout(AppContext.BaseDirectory), "weft")];
        File.WriteAllText(Own("lab.yaml"), $"generate: {{shape: spine-leaf, spines: {Spines}, leaves: {Leaves}}}\n");
        using HttpClient api = ClientOf(bed, AccessToken.ReadOrCreate(Own("token")));
        Programs.Run(bed.Switches, [.. weft, "lab", "up", Own("lab.yaml"), "--detach"]);
        try
        {
            Console.WriteLine(
                $"| {Spines + Leaves} switches, {Spines * Leaves} links | Seconds | Controller's MB |\n|---|--:|--:|");
            for (int round = 1; round <= Rounds; round++)
            {
                Stopwatch clock = Stopwatch.StartNew();
                Process controller = bed.Start(
                    bed.Switches, [.. weft, "controller", "--topology", Own("lab.yaml"), "--state", Own($"{round}.db"),
                        "--token-file", Own("token")]);
                while (LinksOf(api) < Spines * Leaves)
                {
                    Thread.Sleep(clock.Elapsed < Timeout
                        ? 50
                        : throw new IOException("the controller did not find every link"));
                }

                Console.WriteLine(
                    $"| Start {round} | {clock.Elapsed.TotalSeconds:F2} | {controller.WorkingSet64 >> 20} |");
                controller.Kill();
                controller.WaitForExit();
            }
        }
        finally
        {
            Programs.Run(bed.Switches, [.. weft, "lab", "down"]);
        }
    }

    private static HttpClient ClientOf(Testbed bed, string token) => new(new SocketsHttpHandler
    {
        UseProxy = false,
        ConnectCallback = async (_, stop) =>
        {
            Socket socket =
                bed.Switches.Enter(() => new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp));
            await socket.ConnectAsync(IPAddress.Loopback, ApiHost.DefaultPort, stop);
            return new NetworkStream(socket, ownsSocket: true);
        },
    })
    { DefaultRequestHeaders = { Authorization = new("Bearer", token) } };

    private static int LinksOf(HttpClient api)
    {
        try
        {
            return api.GetFromJsonAsync<LinkReport[]>("http://localhost/api/links", Json.Options).GetAwaiter()
                .GetResult()!.Length;
        }
        catch (HttpRequestException)
        {
            return 0;
        }
    }
}
