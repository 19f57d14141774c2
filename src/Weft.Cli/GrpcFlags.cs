using System.CommandLine;
using System.Net;
using Weft.Agent.Gnmi;
using Weft.Agent.Hosting;
using Weft.Agent.P4Runtime;
using Weft.Cli.Shims;
using Weft.IO;
using Weft.Switch;

namespace Weft.Cli;

/// <summary>The flags of a switch's P4Runtime and gNMI server. A switch that has none loads none of its code.</summary>
internal sealed class GrpcFlags
{
    private readonly Option<string?> address = new("--grpc-server-addr")
    {
        Description =
            "Serve P4Runtime and gNMI here. With --no-p4 or --grpc-server-ssl, the default is 127.0.0.1:9559.",
        HelpName = "HOST:PORT",
    };

    private readonly Option<bool> tls = new("--grpc-server-ssl") { Description = "Serve them over TLS." };
    private readonly Option<string?> certificate = PemFile("--grpc-server-cert", "The server's certificate chain.");
    private readonly Option<string?> key = PemFile("--grpc-server-key", "The server's private key.");
    private readonly Option<string?> authorities =
        PemFile("--grpc-server-cacert", "The authorities of clients' certificates.");

    private readonly Option<bool> clientAuth = new("--grpc-server-with-client-auth")
    {
        Description = "Admit only clients with a certificate from one of those authorities.",
    };

    private readonly Original? original;
    private readonly StratumArguments? stratum;

    public GrpcFlags(Command command, Original? original, StratumArguments? stratum)
    {
        (this.original, this.stratum) = (original, stratum);
        foreach (Option option in All)
        {
            command.Add(option);
        }

        command.Validators.Add(result =>
        {
            if (result.GetValue(tls) && (result.GetValue(certificate) is null || result.GetValue(key) is null))
            {
                result.AddError($"{tls.Name} needs {certificate.Name} and {key.Name}");
            }
            else if (result.GetValue(clientAuth) && !(result.GetValue(tls) && result.GetValue(authorities) is not null))
            {
                result.AddError($"{clientAuth.Name} needs {tls.Name} and {authorities.Name}");
            }
        });
    }

    public Option[] All => [address, tls, certificate, key, authorities, clientAuth];

    /// <summary>
    /// For a switch that has no P4Runtime. An in-band switch always serves gNMI, so that its labels can be read.
    /// </summary>
    public GrpcServer? ServeGnmi(ParseResult parsed, Device device, Action<string> notice)
    {
        return IsAskedFor(parsed, notice) ? Start() : device.InBand is null ? null : ThriftFlags.IfFree(Start, notice);

        GrpcServer Start() => new(ListenersFor(parsed, device, null, null, notice), notice);
    }

    /// <summary>Call before the device runs.</summary>
    /// <param name="file">The program that the device has, if it has one.</param>
    /// <param name="inBand">Its address on the control network, if it has one. That is where it then serves.</param>
    public GrpcServer? Serve(
        ParseResult parsed, P4Device device, ulong deviceId, ProgramFile? file, IPAddress? inBand,
        Action<string> notice)
    {
        if (IsAskedFor(parsed, notice) || inBand is not null)
        {
            return Start();
        }

        // A switch that is given no address may be meant for Thrift, with several of them on one machine.
        bool isWanted =
            (file is null && original is null) || device.InBand is not null || original == Original.SimpleSwitchGrpc;
        return isWanted ? ThriftFlags.IfFree(Start, notice) : null;

        GrpcServer Start()
        {
            P4RuntimeAgent agent = new(device, deviceId, file?.Compiled?.P4Info, TimeProvider.System)
            {
                Notice = notice,
                WriteLog = stratum?.WriteLog is { } path ? new(path, TimeProvider.System, notice) : null,
            };
            return new(ListenersFor(parsed, device, agent, inBand, notice), notice);
        }
    }

    public static Option<string?> PemFile(string name, string description) =>
        new(name) { Description = description, HelpName = "PEM" };

    private bool IsAskedFor(ParseResult parsed, Action<string> notice)
    {
        if (!parsed.GetValue(tls)
            && (parsed.GetValue(certificate) ?? parsed.GetValue(key) ?? parsed.GetValue(authorities)) is not null)
        {
            notice($"warning: without {tls.Name} there is no TLS, and the PEM files are not used");
        }

        return parsed.GetValue(address) is not null || parsed.GetValue(tls);
    }

    private List<GrpcListener> ListenersFor(
        ParseResult parsed, Device device, P4RuntimeAgent? agent, IPAddress? inBand, Action<string> notice)
    {
        List<IPEndPoint> addresses;
        try
        {
            addresses = ListenAddress.ParseAll(
                parsed.GetValue(address) ?? inBand?.ToString() ?? Originals.DefaultHost(original));
        }
        catch (InputException error)
        {
            throw new UsageException($"{address.Name}: {error.Message}");
        }

        TlsFiles? files = !parsed.GetValue(tls) ? null : new(
            parsed.GetValue(certificate)!,
            parsed.GetValue(key)!,
            parsed.GetValue(clientAuth) ? parsed.GetValue(authorities) : null);
        GnmiAgent gnmi = new(device, TimeProvider.System)
        {
            Habits = agent?.Habits ?? Bmv2Habits.None,
            Speeds = (stratum?.Ports ?? []).ToDictionary(port => port.Number, port => port.Speed),
        };
        return addresses.ConvertAll(where => new GrpcListener(where, agent, gnmi, files) { Notice = notice });
    }
}
