using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Security.Cryptography;
using Weft.IO;
using Weft.Model;
using Weft.Protocols.Amaru;
using Weft.Protocols.InBand;
using Weft.Switch;
using Label = Weft.Protocols.Amaru.Label;

namespace Weft.Cli.InBand;

/// <summary><c>--in-band</c> and its companions.</summary>
internal sealed class InBandFlags
{
    private const string Local = "local";

    private readonly Option<string?> address = new("--in-band")
    {
        Description = "Reach the controller over the data links, with Amaru, from this address. "
            + $"With '{ControlAddress.Relay}', only carry the control traffic of other switches.",
        HelpName = "ADDRESS/PREFIX",
    };

    private readonly Option<string?> root = new("--root")
    {
        Description = $"Be a root, with the controller behind this port; '{Local}' if it runs beside this switch.",
        HelpName = "PORT",
    };

    private readonly Option<int?> rootNumber = NumberOption.Create(
        "--root-number", 1, Label.MaxRoot, "The first field of this root's labels. Default: 1.");

    private readonly Option<int?> labels = NumberOption.Create(
        "--amaru-labels", 1, AmaruOptions.MostLabels, "Amaru's N: how many labels to keep. Default: 8.");

    private readonly Option<int?> prefix = NumberOption.Create(
        "--amaru-prefix", 0, Label.MaxHops,
        "Amaru's L: labels must differ within this many fields. Default: 0, for any.");

    private readonly Option<int?> hello = NumberOption.Create(
        "--amaru-hello", AmaruOptions.LeastHelloMilliseconds, AmaruOptions.MostHelloMilliseconds,
        "Milliseconds between HELLOs. A link that misses four has failed. Default: 100.");

    private readonly Option<string?> keyFile = new("--amaru-key")
    {
        Description = "Authenticate all Amaru frames with the key in this file.",
        HelpName = "FILE",
    };

    private readonly Option<string?> hostPorts = new("--host-ports")
    {
        Description = "Ports on which Amaru frames are neither sent nor accepted.",
        HelpName = "N,N-N",
    };

    private readonly Option<string?> tap = new("--tap")
    {
        Description = $"Names the interface that has the address. Default: {InBandSettings.DefaultInterface}.",
        HelpName = "NAME",
    };

    public InBandFlags(Command command)
    {
        Option[] dependents = [root, rootNumber, labels, prefix, hello, keyFile, hostPorts, tap];
        Array.ForEach([address, .. dependents], command.Add);
        command.Validators.Add(result =>
        {
            if (!IsGiven(result, address) && Array.Find(dependents, flag => IsGiven(result, flag)) is { } stray)
            {
                result.AddError($"{stray.Name} needs {address.Name}");
            }
            else if (IsGiven(result, rootNumber) && !IsGiven(result, root))
            {
                result.AddError($"{rootNumber.Name} needs {root.Name}");
            }
        });
    }

    /// <summary>Puts a layer beneath a switch; null without <c>--in-band</c>.</summary>
    /// <param name="ports">Those that the switch is to begin with.</param>
    public SwitchLayer? Open(ParseResult parsed, Device device, IEnumerable<int> ports, Action<string> notice)
    {
        if (parsed.GetValue(address) is not { } text)
        {
            return null;
        }

        // Sessions must be fresh at each start, whatever --seed says, or old frames could be played again.
        ulong seed = BitConverter.ToUInt64(RandomNumberGenerator.GetBytes(sizeof(ulong)));
        ControlAddress? own = AddressOf(text);
        ImmutableHashSet<int> hosts = [.. parsed.GetValue(hostPorts)?.Split(',').SelectMany(RangeOf) ?? []];
        AmaruOptions defaults = new(own?.Id ?? AmaruOptions.RelayId((ulong)Random.Shared.NextInt64()));
        AmaruOptions options = defaults with
        {
            Root = parsed.GetValue(root) is null ? null : parsed.GetValue(rootNumber) ?? 1,
            ControllerPort = ControllerPortOf(parsed.GetValue(root), own, ports.Except(hosts)),
            Labels = parsed.GetValue(labels) ?? defaults.Labels,
            Prefix = parsed.GetValue(prefix) ?? defaults.Prefix,
            HelloMilliseconds = parsed.GetValue(hello) ?? defaults.HelloMilliseconds,
            Key = parsed.GetValue(keyFile) is { } file ? InBandSettings.ReadKey(file) : [],
            Seed = seed,
        };
        InBandSettings settings = new(own, options) { HostPorts = hosts };
        return new SwitchLayer(device, settings, parsed.GetValue(tap) ?? InBandSettings.DefaultInterface, notice);
    }

    private static bool IsGiven(CommandResult result, Option flag) => result.GetResult(flag) is { Implicit: false };

    private static int? PortOf(string text) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int port) && port < PortSet.Capacity
            ? port
            : null;

    private ControlAddress? AddressOf(string text)
    {
        try
        {
            return ControlAddress.Parse(text);
        }
        catch (InputException error)
        {
            throw new UsageException($"{address.Name}: {error.Message}");
        }
    }

    private IEnumerable<int> RangeOf(string text) => text.Split('-').Select(PortOf).ToArray() switch
    {
        [int port] => [port],
        [int first, int last] when first <= last => Enumerable.Range(first, last - first + 1),
        _ => throw new UsageException(
            $"{hostPorts.Name} takes ports from 0 to {PortSet.Capacity - 1}, as in 3,5-8, not '{text}'"),
    };

    private int? ControllerPortOf(string? text, ControlAddress? own, IEnumerable<int> ports) => text switch
    {
        null => null,
        Local => own is not null ? null : throw new UsageException($"{root.Name} {Local} needs an address"),
        _ => PortOf(text) is { } port && ports.Contains(port) ? port : throw new UsageException(
            $"{root.Name} takes '{Local}', or a port given with -i that is not a host port, not '{text}'"),
    };
}
