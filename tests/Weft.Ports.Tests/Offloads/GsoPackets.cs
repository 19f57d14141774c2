using CsCheck;

namespace Weft.Ports.Tests.Offloads;

internal static class GsoPackets
{
    public static Gen<GsoPacket> Any { get; } = Gen.Select(
        Gen.Bool, Gen.Bool, Gen.Int[0, 2], Gen.Int[0, 2], Gen.Int[1, 4000], Gen.Int[40, 1500],
        (ipv6, tcp, tags, options, payload, size) => new GsoPacket(ipv6, tcp, tags, options, payload, size));
}
