using System.Globalization;
using System.Numerics;
using Google.Protobuf;
using Weft.Switch.Tables;

namespace Weft.Agent.P4Runtime.Translation;

/// <summary>Gives each string that a controller uses, such as the name of a next hop, the lowest free number.</summary>
internal sealed class NameTable(Translations owner, IReadOnlyDictionary<ByteString, BigInteger> declared) : ITranslation
{
    public const int MaxNames = 1 << 20;
    public const int MaxNameBytes = 256;

    private Dictionary<ByteString, Entry> byName = [];
    private Dictionary<BigInteger, Entry> byNumber = [];

    /// <summary>No number below this is free. Metadata begins as 0, which so stands for the empty string.</summary>
    private int lowestFree = 1;

    /// <summary>The narrowest use of the type in the program.</summary>
    public int Width { get; set; } = 30;

    public int Room => Math.Min(MaxNames, (1 << Width) - 1) - byNumber.Count - declared.Values.Count(n => !n.IsZero);

    /// <summary>The number of a string in decimal digits, without a sign or leading zeros.</summary>
    public static BigInteger? NumberIn(ByteString name) =>
        name.Length <= MaxNameBytes
        && BigInteger.TryParse(name.ToStringUtf8(), NumberStyles.None, null, out BigInteger number)
        && DigitsOf(number) == name ? number : null;

    public static ByteString DigitsOf(BigInteger number) =>
        ByteString.CopyFromUtf8(number.ToString(CultureInfo.InvariantCulture));

    /// <summary>A number that came from elsewhere, such as the program's own entries, goes by its digits.</summary>
    public ByteString Encode(BigInteger number)
    {
        if (byNumber.TryGetValue(number, out Entry? entry))
        {
            entry.UsedAt = owner.Clock;
            return entry.Name;
        }

        ByteString? fixedName = declared.FirstOrDefault(pair => pair.Value == number).Key;
        ByteString name = fixedName ?? (number.IsZero ? ByteString.Empty : DigitsOf(number));
        if (owner.IsSweeping && fixedName is null && !number.IsZero && !byName.ContainsKey(name))
        {
            Add(name, number);
        }

        return name;
    }

    public BigInteger Decode(ByteString value, int width, string label)
    {
        if (value.Length > MaxNameBytes)
        {
            throw RpcError.Invalid($"{label}: a string has at most {MaxNameBytes} bytes");
        }

        owner.SweepOnce();
        BigInteger number = declared.TryGetValue(value, out BigInteger given) ? given
            : value.IsEmpty && IsFree(0) ? 0
            : Use(byName.GetValueOrDefault(value) ?? Allocate(value, label));
        return EntryRules.Fits(number, width)
            ? number
            : throw RpcError.Invalid($"{label}: '{value.ToStringUtf8()}' is {number}, which is over {width} bits");
    }

    /// <summary>Forgets the strings that nothing has used since the clock last moved.</summary>
    public void DropUnused()
    {
        foreach (Entry unused in byNumber.Values.Where(entry => entry.UsedAt < owner.Clock))
        {
            byName.Remove(unused.Name);
            byNumber.Remove(unused.Number);
        }

        lowestFree = 1;
    }

    /// <summary>Takes over the strings of an earlier program, whose entries hold their numbers.</summary>
    public void Adopt(NameTable earlier) => (byName, byNumber) = (earlier.byName, earlier.byNumber);

    private bool IsFree(BigInteger number) => !byNumber.ContainsKey(number) && !declared.Values.Contains(number);

    private BigInteger Use(Entry entry)
    {
        entry.UsedAt = owner.Clock;
        return entry.Number;
    }

    private Entry Allocate(ByteString name, string label)
    {
        if (Room <= 0)
        {
            owner.MakeRoom();
        }

        if (Room <= 0)
        {
            throw RpcError.Exhausted($"{label}: all {byNumber.Count} strings that its type can have are in use");
        }

        while (!IsFree(lowestFree))
        {
            lowestFree++;
        }

        // Digits keep their own number where they can, so that commands and the controller agree.
        bool isOwn = NumberIn(name) is { IsZero: false } own && EntryRules.Fits(own, Width) && IsFree(own);
        return Add(ByteString.CopyFrom(name.Span), isOwn ? NumberIn(name)!.Value : lowestFree);
    }

    private Entry Add(ByteString name, BigInteger number) =>
        byName[name] = byNumber[number] = new Entry(name, number) { UsedAt = owner.Clock };

    private sealed class Entry(ByteString name, BigInteger number)
    {
        public ByteString Name { get; } = name;

        public BigInteger Number { get; } = number;

        public long UsedAt { get; set; }
    }
}
