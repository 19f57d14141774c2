using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Packets;

namespace Weft.Bpf.Offloads;

/// <summary>
/// The frame that entered a switch, as Linux understands it: an Ethernet header, perhaps a VLAN tag, and perhaps an IP
/// header. Offsets count from its start.
/// </summary>
internal sealed class InputFrame(CodeWriter code)
{
    public const int IPv4Bytes = 20, IPv6Bytes = 40;

    /// <summary>Enough of the input for a short frame, and for a word that is read at its end.</summary>
    private const int ShortBytes = 72;

    public Cell Network { get; } = code.NewVariable();

    /// <summary>0 if it is not an IP packet.</summary>
    public Cell Transport { get; } = code.NewVariable();

    public Cell Type { get; } = code.NewVariable();

    public Cell Protocol { get; } = code.NewVariable();

    public Word IsIPv4 => Type.Is(EtherType.IPv4);

    public Bytes Ip => Bytes.Input(Network);

    public static Word IsTag(Word type) => type.IsAmong(EtherType.Vlan, EtherType.ServiceVlan);

    public static Word NetworkOffsetOf(Bytes frame) =>
        Word.If(
            IsTag(frame[Ethernet.TypeOffset, 2]), Ethernet.HeaderBytes + Ethernet.VlanTagBytes, Ethernet.HeaderBytes);

    /// <summary>Keeps a copy, and finds its headers.</summary>
    public void Take()
    {
        (Bytes input, Bytes frame) = (Bytes.Input(), Bytes.Frame(Scratch.Start));
        input.CopyFrom(code, frame, 0, ShortBytes);
        code.If(Scratch.Length > ShortBytes - 8, () => input.CopyFrom(code, frame, ShortBytes, Scratch.InputBytes));
        code.Set(Network, NetworkOffsetOf(input));
        code.Set(Type, Ip[-2, 2]);
        code.Set(Protocol, Word.If(IsIPv4, Ip[9], Ip[6]));
        code.Set(Transport, Word.If(
            IsIPv4 & (Ip[0] - 0x45 <= 0x4F - 0x45),
            Network + (Ip[0].Low(4) * 4),
            Word.If(Type.Is(EtherType.IPv6) & (Ip[0] >> 4).Is(6), Network + IPv6Bytes, 0)));
    }

    /// <summary>
    /// Jumps unless the deparser has left the IP packet where Linux knows it to be, with the same pseudo-header and the
    /// same bytes after its header. What Linux has yet to do for the packet is then still right.
    /// </summary>
    public void RequireIntact(Word output, Word cursor, Target otherwise)
    {
        const ulong IPv4Shape = 0xFF00_FFFF_0000_3FFF, IPv4Protocol = 0x00FF_0000_FFFF_FFFF;
        const ulong IPv6Shape = 0xF000_0000_FFFF_FF00;
        Word ipStart = code.Let(Scratch.Start + Network);
        Bytes ip = Bytes.Frame(ipStart);
        code.GotoIf((output + NetworkOffsetOf(Bytes.Frame(output))).IsNot(ipStart) | Differs(-2, 2), otherwise);
        code.If(
            IsIPv4,
            () => code.GotoIf(DiffersIn(0, IPv4Shape) | DiffersIn(8, IPv4Protocol) | Differs(16, 4), otherwise),
            () => code.GotoIf(
                DiffersIn(0, IPv6Shape) | Word.Any(Enumerable.Range(1, 4).Select(word => Differs(8 * word, 8))),
                otherwise));
        code.If(cursor > Scratch.Start + Transport, () =>
        {
            code.GotoIf(cursor - Scratch.Start > Scratch.InputBytes - 8, otherwise);
            Cell at = code.NewVariable(Transport);
            code.Repeat((cursor - Scratch.Start - Transport + 7) >> 3, _ =>
            {
                code.GotoIf(Bytes.Frame(Scratch.Start + at).Raw(0).IsNot(Bytes.Input(at).Raw(0)), otherwise);
                code.Add(at, 8);
            });
        });

        Word Differs(int offset, int size) => ip.Raw(offset, size).IsNot(Ip.Raw(offset, size));

        Word DiffersIn(int offset, ulong mask) => ((ip.Raw(offset) ^ Ip.Raw(offset)).Swap(8) & Word.Of(mask)).IsNot(0);
    }
}
