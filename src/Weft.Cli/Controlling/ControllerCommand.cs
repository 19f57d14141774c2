using System.CommandLine;
using System.Net;
using System.Net.Security;
using System.Runtime.InteropServices;
using Weft.Agent.Hosting;
using Weft.Controller;
using Weft.Controller.Api;
using Weft.Controller.Replicas;
using Weft.Controller.Switches;
using Weft.IO;
using Weft.Network.Controlling;
using Weft.Network.Topologies;

namespace Weft.Cli.Controlling;

/// <summary><c>weft controller</c></summary>
internal sealed class ControllerCommand : Command
{
    private readonly Option<string?> topology = Flag(
        "--topology", "FILE", "Names the switches, their programs and the hosts. Without it, use 'weft net add'.");

    private readonly Option<string?> listen =
        Flag("--listen", "HOST:PORT", "Serve the API and the page here. Default: 127.0.0.1:8181.");
    private readonly Option<string?> advertise =
        Flag("--advertise", "HOST:PORT", "Where other replicas reach this one. Default: where it listens.");
    private readonly Option<string?> tokenFile =
        Flag("--token-file", "FILE", "The token, made if it is missing. Default: ~/.local/state/weft/token.");
    private readonly Option<string?> certificate = Flag("--cert", "PEM", "Serve https with this certificate chain.");
    private readonly Option<string?> key = Flag("--key", "PEM", "Its private key.");
    private readonly Option<string?> switchAuthorities =
        Flag("--switch-cacert", "PEM", "Use TLS to the switches, and trust these authorities.");
    private readonly Option<string?> switchCertificate = Flag("--switch-cert", "PEM", "The certificate to show them.");
    private readonly Option<string?> switchKey = Flag("--switch-key", "PEM", "Its private key.");
    private readonly StateFlags state;

    public ControllerCommand()
        : base("controller", """
            Control switches over P4Runtime and gNMI, with a REST API and a web page.

            Example: weft controller --topology spine-leaf
            """)
    {
        Array.ForEach<Option>(
            [topology, listen, advertise, tokenFile, certificate, key, switchAuthorities, switchCertificate, switchKey],
            Add);
        state = new StateFlags(this);
        Array.ForEach([ArchiveCommands.Export(state), ArchiveCommands.Import(state)], Subcommands.Add);
        Validators.Add(result =>
        {
            (Option<string?> Given, Option<string?> Needed)[] pairs =
                [(certificate, key), (key, certificate), (switchCertificate, switchKey), (switchKey, switchCertificate),
                    (switchKey, switchAuthorities)];
            foreach ((Option given, Option needed) in pairs.Where(
                pair => result.GetValue(pair.Given) is not null && result.GetValue(pair.Needed) is null))
            {
                result.AddError($"{given.Name} needs {needed.Name}");
            }
        });
        SetAction(Run);
    }

    public static IPEndPoint AddressOf(string text, string flag)
    {
        try
        {
            return ListenAddress.Parse(text, ApiHost.DefaultPort);
        }
        catch (InputException error)
        {
            throw new UsageException($"{flag}: {error.Message}");
        }
    }

    /// <summary>Prints the page's address, which is the result of starting a controller.</summary>
    public static void Announce(ApiHost api, IPEndPoint? address)
    {
        if (address is not null && !IPAddress.IsLoopback(address.Address) && api.Address.Scheme == "http")
        {
            PrintNotice($"warning: without https, anyone on the way to {address} can read the token");
        }

        PrintNotice($"the controller's page is at {api.PageAddress}");
    }

    private static void PrintNotice(string message) => Console.Error.WriteLine($"weft: {message}");

    private static Option<string?> Flag(string name, string value, string description) =>
        new(name) { Description = description, HelpName = value };

    private void Run(ParseResult parsed)
    {
        using CancellationTokenSource end = new();
        using StopSignals signals = new(end, PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP);
        EtcdConfig? etcd = state.EtcdOf(parsed);
        ControllerSite site = SiteOf(parsed);
        if (etcd is not null)
        {
            ReplicateAsync(parsed, etcd, site, end.Token).GetAwaiter().GetResult();
            return;
        }

        if (parsed.GetValue(advertise) is not null)
        {
            throw new UsageException($"{advertise.Name} needs --state etcd://HOST:PORT");
        }

        using ServedController served = new(InventoryOf(parsed), site, new ControllerOptions { Notice = PrintNotice });
        Announce(served.Api, site.Address);
        Task<InputException> failure = served.Controller.Failure;
        Task.WaitAny(failure, Task.Delay(Timeout.Infinite, end.Token));
        if (failure.IsCompleted)
        {
            throw failure.Result;
        }
    }

    private async Task ReplicateAsync(ParseResult parsed, EtcdConfig etcd, ControllerSite site, CancellationToken end)
    {
        Uri? advertised = parsed.GetValue(advertise) is { } given ? UriOf(given, site.Tls is not null) : null;
        await using Replica replica = await Replica.StartAsync(
            InventoryOf(parsed), etcd, new ControllerOptions { Notice = PrintNotice }, site.Address,
            AccessToken.ReadOrCreate(site.TokenFile), site.Tls, advertised);
        Announce(replica.Api, site.Address);
        await replica.RunAsync(end);
    }

    private Uri UriOf(string given, bool isSecure) =>
        Uri.TryCreate($"{(isSecure ? "https" : "http")}://{given}", UriKind.Absolute, out Uri? uri)
        && given.Equals($"{uri.Host}:{uri.Port}", StringComparison.OrdinalIgnoreCase)
            ? uri
            : throw new UsageException($"{advertise.Name} takes HOST:PORT, not '{given}'");

    private ControllerSite SiteOf(ParseResult parsed)
    {
        SslServerAuthenticationOptions? tls = parsed.GetValue(certificate) is { } chain
            ? new TlsFiles(chain, parsed.GetValue(key)!).Load()
            : null;
        tls?.ApplicationProtocols = [SslApplicationProtocol.Http11];
        return new ControllerSite(
            state.FileOf(parsed),
            parsed.GetValue(tokenFile) ?? AccessToken.DefaultFile,
            AddressOf(parsed.GetValue(listen) ?? "localhost", listen.Name),
            tls);
    }

    private Inventory InventoryOf(ParseResult parsed)
    {
        SslClientAuthenticationOptions? tls = parsed.GetValue(switchAuthorities) is not { } trusted ? null
            : TlsFiles.ForClient(
                trusted, parsed.GetValue(switchCertificate) is { } own ? new(own, parsed.GetValue(switchKey)!) : null);
        return Inventories.Of(
            parsed.GetValue(topology) is { } file ? TopologyFiles.Load(file) : new Topology("", [], [], []),
            new SwitchFactory(),
            known => new GrpcSwitchChannel(known.Address, tls));
    }
}
