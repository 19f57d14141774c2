namespace Weft.Fuzz;

internal static class SampleFrames
{
    private const string Addresses = "020000000002020000000001";

    private static readonly string Udp = HexText.IPv4("10.0.0.1", "10.0.0.2", 17, HexText.Udp(1000, 53) + "0102030405");

    public static byte[][] All { get; } = [.. new[]
    {
        Addresses + Udp,
        Addresses + HexText.IPv4("10.0.0.1", "10.0.0.2", 6, HexText.Tcp(1, 2, HexText.Ack) + new string('7', 60)),
        Addresses + HexText.IPv6("::1", "::2", 6, HexText.Tcp(1, 2, HexText.Ack) + new string('7', 60)),
        Addresses + "88a8000181000002" + Udp,
        Addresses + HexText.IPv4("1.1.1.1", "2.2.2.2", 4, Udp[4..], options: "01010101"),
        Addresses + HexText.IPv4("1.1.1.1", "2.2.2.2", 47, "8000080000000000" + Udp[4..]),
        Addresses + HexText.IPv4("1.1.1.1", "2.2.2.2", 132, new string('1', 32)),
        Addresses + HexText.IPv6("::1", "::2", 0, "2c000000000000001100000000000000" + HexText.Udp(1, 2)),
        Addresses + HexText.IPv6("::1", "::2", 58, $"87{new string('0', 46)}0101020000000001"),
        Addresses + "88470000104000002140" + Udp[4..],
        Addresses + "88e700000001" + Addresses + Udp,
        Addresses + "dead080001" + new string('3', 28) + Udp[4..],
        "ffffffffffff02000000000108060001080006040001" + new string('1', 40),
        "02000000000102000000000208060001080006040002" + new string('1', 40),
    }.Select(Convert.FromHexString)];
}
