using System.Net;
using Weft.Controller.View;
using Weft.IO;

namespace Weft.Controller.Apps.Firewall;

/// <summary>A connection in the store, so that it outlasts the controller that opened it.</summary>
/// <param name="At">Where its SYN was inspected.</param>
/// <param name="Client">An address and port, as is <paramref name="Server"/>.</param>
internal sealed record StoredConnection(PortId At, string Client, string Server);

/// <summary>A TCP connection that the controller has opened.</summary>
internal sealed class Connection(PortId at, Syn syn)
{
    public const string Prefix = "firewall/connections/";

    private Rule? openedUnder;

    public PortId At { get; } = at;

    public Syn Syn { get; } = syn;

    public string Key { get; } = $"{Prefix}{at}/{syn.Client}/{syn.Server}";

    public StoredConnection Stored => new(At, $"{Syn.Client}", $"{Syn.Server}");

    /// <summary>One for each direction.</summary>
    public Rule[] Rules { get; private set; } = [];

    /// <summary>As of the last poll of its counters.</summary>
    public long Packets { get; set; }

    /// <summary>The timestamps of that poll, and of the last one that found new packets.</summary>
    public (long Last, long Active) Polls { get; set; }

    /// <exception cref="InputException">The store is damaged.</exception>
    public static Connection Of(StoredConnection stored) =>
        IPEndPoint.TryParse(stored.Client, out IPEndPoint? client)
        && IPEndPoint.TryParse(stored.Server, out IPEndPoint? server) && client.AddressFamily == server.AddressFamily
            ? new Connection(stored.At, new Syn(client, server))
            : throw new InputException($"the connection from '{stored.Client}' to '{stored.Server}' cannot be read");

    /// <summary>
    /// Its rules stand just above the inspecting one, so a rule that outranks that cuts the connection too.
    /// </summary>
    public void OpenUnder(Rule inspector)
    {
        if (inspector == openedUnder)
        {
            return;
        }

        openedUnder = inspector;
        Rule established = new(RuleAction.Established, inspector.Priority)
        {
            Switch = inspector.Switch,
            Protocol = Rule.Tcp,
        };
        Rules =
        [
            Between(established, Syn.Client, Syn.Server) with { InPort = inspector.InPort },
            Between(established, Syn.Server, Syn.Client),
        ];
    }

    private static Rule Between(Rule rule, IPEndPoint from, IPEndPoint to) => rule with
    {
        Source = Only(from.Address),
        Destination = Only(to.Address),
        SourcePorts = new(from.Port, from.Port),
        DestinationPorts = new(to.Port, to.Port),
    };

    private static IPNetwork Only(IPAddress address) => new(address, 8 * address.GetAddressBytes().Length);
}
