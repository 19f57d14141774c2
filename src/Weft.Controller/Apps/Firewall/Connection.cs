using System.Net;
using Weft.Controller.View;
using Weft.IO;

namespace Weft.Controller.Apps.Firewall;

/// <summary>A connection in the store, so that it outlasts the controller that opened it.</summary>
/// <param name="At">Where its SYN was inspected.</param>
/// <param name="Client">An address and port, as is <paramref name="Server"/>.</param>
/// <param name="Domains">Those whose address the server had then, if any.</param>
internal sealed record StoredConnection(
    PortId At, string Client, string Server, IReadOnlyList<string>? Domains = null);

/// <summary>A TCP connection that the controller has opened.</summary>
internal sealed class Connection(PortId at, Syn syn)
{
    public const string Prefix = "firewall/connections/";

    private Rule? openedUnder;
    private (bool Client, bool Server) hasFinished;

    public PortId At { get; } = at;

    public Syn Syn { get; } = syn;

    public string Key { get; } = $"{Prefix}{at}/{syn.Client}/{syn.Server}";

    public StoredConnection Stored =>
        new(At, $"{Syn.Client}", $"{Syn.Server}", Syn.Domains.Count > 0 ? Syn.Domains : null);

    /// <summary>Whether both sides have sent FIN, or one has sent RST.</summary>
    public bool HasClosed => hasFinished is (true, true);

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
        && stored.Domains?.Contains(null) != true
            ? new Connection(stored.At, new Syn(client, server) { Domains = stored.Domains ?? [] })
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

    /// <summary>A SYN means that the ports are in use again, by a connection that this one's entries let in.</summary>
    public void Follow(Segment segment) => hasFinished =
        (segment.Flags & TcpFlags.Rst) != 0 ? (true, true)
        : (segment.Flags & TcpFlags.Syn) != 0 ? default
        : (segment.Flags & TcpFlags.Fin) == 0 ? hasFinished
        : segment.From.Equals(Syn.Client) ? (true, hasFinished.Server)
        : (hasFinished.Client, true);

    private static Rule Between(Rule rule, IPEndPoint from, IPEndPoint to) => rule with
    {
        Source = Only(from.Address),
        Destination = Only(to.Address),
        SourcePorts = new(from.Port, from.Port),
        DestinationPorts = new(to.Port, to.Port),
    };

    private static IPNetwork Only(IPAddress address) => new(address, 8 * address.GetAddressBytes().Length);
}
