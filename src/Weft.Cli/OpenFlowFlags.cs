using System.CommandLine;
using System.CommandLine.Parsing;
using System.Net;
using Weft.Agent.Hosting;
using Weft.IO;
using Weft.OpenFlow;
using Weft.OpenFlow.Sockets;

namespace Weft.Cli;

/// <summary>The flags that make a switch an OpenFlow switch. A switch that has none loads none of its code.</summary>
internal sealed class OpenFlowFlags
{
    private readonly Option<string[]> controllers = new("--openflow")
    {
        Description = "Be an OpenFlow 1.3 switch of this controller; ssl:HOST:PORT for TLS. Repeat it for several.",
        HelpName = "tcp:HOST:PORT",
    };

    private readonly Option<string?> listen = new("--openflow-listen")
    {
        Description = "Let ovs-ofctl or controllers connect here; ssl:HOST:PORT for TLS.",
        HelpName = "HOST:PORT",
    };

    private readonly Option<string?> failMode = new("--fail-mode")
    {
        Description = "Without a controller, keep using the flows (secure, the default) or be a learning switch.",
    };

    private readonly Option<string?> certificate =
        GrpcFlags.PemFile("--openflow-cert", "The switch's certificate chain.");
    private readonly Option<string?> key = GrpcFlags.PemFile("--openflow-key", "The switch's private key.");
    private readonly Option<string?> authorities =
        GrpcFlags.PemFile("--openflow-cacert", "The authorities of controllers' certificates.");

    /// <param name="command">Its flags so far, except the shared ones, count as P4-only.</param>
    /// <param name="shared">Those of its flags that serve both kinds of switch.</param>
    public OpenFlowFlags(Command command, Option[] shared)
    {
        Option[] forP4 = [.. command.Options.Except(shared)];
        Option[] settings = [failMode, certificate, key, authorities];
        failMode.AcceptOnlyFromAmong("secure", "standalone");
        foreach (Option option in (Option[])[controllers, listen, .. settings])
        {
            command.Add(option);
        }

        command.Validators.Add(result =>
        {
            bool isOpenFlow = AreGiven(result);
            if (Array.Find(isOpenFlow ? forP4 : settings, option => IsGiven(result, option)) is { } stray)
            {
                result.AddError(isOpenFlow
                    ? $"{stray.Name} is for a P4 switch, and this is an OpenFlow switch"
                    : $"{stray.Name} needs {controllers.Name} or {listen.Name}");
            }
            else if (IsGiven(result, certificate) != IsGiven(result, key))
            {
                result.AddError($"{certificate.Name} and {key.Name} need each other");
            }
        });
    }

    public bool AreGiven(CommandResult result) => IsGiven(result, controllers) || IsGiven(result, listen);

    /// <summary>Also finds what is wrong with the addresses, before any port is opened.</summary>
    public OpenFlowSwitch CreateSwitch(ParseResult parsed, ulong datapathId)
    {
        _ = ListenerOf(parsed);
        FailMode mode = parsed.GetValue(failMode) == "standalone" ? FailMode.Standalone : FailMode.Secure;
        return new OpenFlowSwitch(datapathId, mode, hasControllers: ControllersOf(parsed).Length > 0);
    }

    /// <param name="newSocket">Makes the sockets that call the controllers.</param>
    public OpenFlowSockets Connect(ParseResult parsed, OpenFlowSwitch device, SocketFactory? newSocket = null)
    {
        ControllerAddress[] addresses = ControllersOf(parsed);
        (IPEndPoint? where, bool listensWithTls) = ListenerOf(parsed);
        bool usesTls = listensWithTls || Array.Exists(addresses, address => address.UsesTls);
        if (!usesTls && (parsed.GetValue(certificate) ?? parsed.GetValue(authorities)) is not null)
        {
            throw new UsageException("the PEM files are for TLS, and no address begins with ssl:");
        }

        if (usesTls && parsed.GetValue(authorities) is null)
        {
            throw new UsageException($"an ssl: address needs {authorities.Name}, to know a controller by");
        }

        if (listensWithTls && parsed.GetValue(certificate) is null)
        {
            throw new UsageException($"{listen.Name} ssl:... needs {certificate.Name} and {key.Name}");
        }

        if (where is not null && !listensWithTls && !IPAddress.IsLoopback(where.Address))
        {
            device.Notify($"warning: anyone who can reach {where} can control this switch");
        }

        TlsFiles? own = parsed.GetValue(certificate) is { } chain ? new(chain, parsed.GetValue(key)!) : null;
        ChannelTls? tls = usesTls && TlsFiles.ForClient(parsed.GetValue(authorities)!, own) is var loaded
            ? new(loaded.CertificateChainPolicy!, loaded.ClientCertificateContext)
            : null;
        return new OpenFlowSockets(device, addresses, where, listensWithTls, tls, newSocket);
    }

    private static bool IsGiven(CommandResult result, Option option) => result.GetResult(option) is { Implicit: false };

    private static T AsUsage<T>(Option option, Func<T> parse)
    {
        try
        {
            return parse();
        }
        catch (InputException error)
        {
            throw new UsageException($"{option.Name}: {error.Message}");
        }
    }

    private ControllerAddress[] ControllersOf(ParseResult parsed) => AsUsage(
        controllers, () => (parsed.GetValue(controllers) ?? []).Select(ControllerAddress.Parse).Distinct().ToArray());

    private (IPEndPoint? Address, bool UsesTls) ListenerOf(ParseResult parsed)
    {
        if (parsed.GetValue(listen) is not { } text)
        {
            return default;
        }

        (string rest, bool usesTls) = text.Split(':', 2) switch
        {
            ["ssl" or "tls", string address] => (address, true),
            ["tcp", string address] => (address, false),
            _ => (text, false),
        };
        return (AsUsage(listen, () => ListenAddress.Parse(rest, ControllerAddress.DefaultPort)), usesTls);
    }
}
