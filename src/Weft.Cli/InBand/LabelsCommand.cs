using System.CommandLine;
using System.Net.Security;
using Grpc.Core;
using Weft.Agent.Hosting;
using Weft.Controller.Switches;
using Weft.IO;
using Weft.Lab.InBand;
using Weft.Model;
using Weft.Protos;
using Weft.Protos.Gnmi;

namespace Weft.Cli.InBand;

/// <summary><c>weft labels</c></summary>
internal sealed class LabelsCommand : Command
{
    private readonly Argument<string> address = new("ADDRESS")
    {
        Description = "HOST or HOST:PORT of the switch's gNMI server.",
        DefaultValueFactory = _ => $"127.0.0.1:{ListenAddress.P4RuntimePort}",
    };

    private readonly Option<string?> authorities = PemFile("--cacert", "Use TLS, and trust these authorities.");
    private readonly Option<string?> certificate = PemFile("--cert", "The certificate to show the switch.");
    private readonly Option<string?> key = PemFile("--key", "Its private key.");
    private readonly Option<bool> json = new("--json") { Description = "Print the switch's answer." };

    public LabelsCommand()
        : base("labels", """
            Show the Amaru labels of a switch that runs with --in-band. For a lab there is 'weft lab labels'.

            Example: weft labels 10.0.0.103
            """)
    {
        Add(address);
        Array.ForEach<Option>([authorities, certificate, key, json], Add);
        Validators.Add(result =>
        {
            if ((result.GetValue(certificate) ?? result.GetValue(key)) is not null
                && new[] { authorities, certificate, key }.Any(flag => result.GetValue(flag) is null))
            {
                result.AddError($"{certificate.Name} and {key.Name} need each other, and {authorities.Name}");
            }
        });
        SetAction(Run);
    }

    private static Option<string?> PemFile(string name, string description) =>
        new(name) { Description = description, HelpName = "PEM" };

    private static AmaruTable GetLabels(string where, SslClientAuthenticationOptions? tls)
    {
        try
        {
            using GrpcSwitchChannel channel = new(where, tls);
            GetRequest request = new() { Path = { AmaruTable.Path }, Encoding = Encoding.JsonIetf };
            GetResponse response = channel.GetAsync(request, CancellationToken.None).GetAwaiter().GetResult();
            return AmaruTable.From(response.Notification.FirstOrDefault())
                ?? throw new InputException($"the switch at {where} did not answer with labels");
        }
        catch (RpcException error)
        {
            throw new InputException($"the switch at {where}: {RpcFailure.Describe(error)}", error);
        }
    }

    private void Run(ParseResult parsed)
    {
        string given = parsed.GetRequiredValue(address);
        if (!Uri.TryCreate($"tcp://{given}", UriKind.Absolute, out Uri? uri)
            || uri is not { PathAndQuery: "/", Host: not "" })
        {
            throw new UsageException($"'{given}' is not a switch's address, such as 10.0.0.103 or 10.0.0.103:9559");
        }

        TlsFiles? own = parsed.GetValue(certificate) is { } chain ? new(chain, parsed.GetValue(key)!) : null;
        AmaruTable table = GetLabels(
            $"{uri.Host}:{(uri.Port < 0 ? ListenAddress.P4RuntimePort : uri.Port)}",
            parsed.GetValue(authorities) is { } trusted ? TlsFiles.ForClient(trusted, own) : null);
        Console.Write(parsed.GetValue(json)
            ? $"{table.ToJson().ToStringUtf8()}\n"
            : LabelListing.Of([("", table)], ImmutableDictionary<string, string>.Empty));
    }
}
