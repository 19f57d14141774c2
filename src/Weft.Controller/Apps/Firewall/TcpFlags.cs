namespace Weft.Controller.Apps.Firewall;

/// <summary>A condition on TCP's flags: those in <paramref name="Mask"/> are as in <paramref name="Value"/>.</summary>
internal readonly record struct TcpFlags(int Value, int Mask)
{
    public const int Fin = 0x01, Syn = 0x02, Rst = 0x04, Ack = 0x10;

    /// <summary>From the lowest bit up.</summary>
    private static readonly string[] Names = ["fin", "syn", "rst", "psh", "ack", "urg"];

    /// <summary>The segment that opens a connection: SYN without ACK.</summary>
    public static TcpFlags Opening { get; } = new(Syn, Syn | Ack);

    /// <summary>"syn,!ack". Null if it names no flag, an unknown one, or one twice.</summary>
    public static TcpFlags? Parse(string text)
    {
        (int value, int mask) = (0, 0);
        foreach (string word in text.ToLowerInvariant().Split([',', ' '], StringSplitOptions.RemoveEmptyEntries))
        {
            bool isSet = word[0] != '!';
            int index = Array.IndexOf(Names, isSet ? word : word[1..]);
            if (index < 0 || (mask & (1 << index)) != 0)
            {
                return null;
            }

            (value, mask) = (value | (isSet ? 1 << index : 0), mask | (1 << index));
        }

        return mask == 0 ? null : new TcpFlags(value, mask);
    }

    public bool Matches(int flags) => (flags & Mask) == Value;

    public override string ToString()
    {
        (int value, int mask) = this;
        return string.Join(',', Names.Index().Where(flag => (mask & (1 << flag.Index)) != 0)
            .Select(flag => (value & (1 << flag.Index)) != 0 ? flag.Item : $"!{flag.Item}"));
    }
}
