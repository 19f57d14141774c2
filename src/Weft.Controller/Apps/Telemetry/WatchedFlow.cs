using Weft.Packets;

namespace Weft.Controller.Apps.Telemetry;

/// <summary>A user's wish to see the path of one host's frames to another. It is a stored format.</summary>
/// <param name="Id">From 1; also the index of its meter on the switches.</param>
/// <param name="Rate">Samples a second, at most.</param>
/// <param name="Mtu">Of the links between switches; null for what the controller knows of them.</param>
/// <param name="Ping">Whether a lab's host keeps sending pings, so that there is something to see.</param>
internal sealed record WatchedFlow(
    int Id, MacAddress Source, MacAddress Destination, int Rate, int? Mtu = null, bool Ping = false);

/// <summary>Watches a flow, or changes the settings that are given of one that is watched.</summary>
/// <param name="From">A host's name, MAC address or IP address, as is <paramref name="To"/>.</param>
internal sealed record WatchRequest(string From, string To, int? Rate = null, int? Mtu = null, bool? Ping = null);
