using System.Numerics;
using Google.Protobuf;
using Weft.Agent.P4Runtime.Translation;
using Weft.Switch;
using Info = P4.Config.V1;

namespace Weft.Agent.P4Runtime.Codecs;

/// <summary>A match field, action parameter or packet metadata field: a number that P4Info gives an id.</summary>
/// <param name="Label">What messages call it: <c>field dst of table routes</c>.</param>
/// <param name="Width">In the program. A type with <c>@p4runtime_translation</c> has another in P4Info.</param>
/// <param name="Position">Among the keys or parameters of the program.</param>
internal sealed record Scalar(uint Id, string Label, int Width, int Position)
{
    /// <summary>Of an enum without an underlying type, for which P4Info gives no width.</summary>
    private const int EnumWidth = 32;

    /// <summary>Whether the controller's values are strings, which have no order and no masks.</summary>
    public bool IsText => Translation is NameTable or PortNames;

    private ITranslation? Translation { get; init; }

    private bool TakesEmptyAsZero { get; init; }

    private int MinBytes { get; init; }

    /// <summary>Pairs what a P4Info lists with what the program has, in the P4Info's order.</summary>
    /// <param name="noun">"field" or "parameter".</param>
    /// <param name="owner">The table or action, for messages.</param>
    public static ImmutableArray<Scalar> Bind(
        string noun,
        string owner,
        IReadOnlyList<(uint Id, string Name, int Width, Info.P4NamedType? Type)> described,
        IReadOnlyList<(string Name, int Width)> actual,
        Translations? types,
        Bmv2Habits habits)
    {
        if (described.Count != actual.Count)
        {
            throw Catalog.Mismatch(
                $"{owner} has {described.Count} {noun}s in the P4Info, and {actual.Count} in the program");
        }

        if (described.Any(each => each.Id == 0) || described.DistinctBy(each => each.Id).Count() < described.Count)
        {
            throw RpcError.Invalid($"P4Info: the {noun}s of {owner} need distinct ids above 0");
        }

        List<string> names = [.. actual.Select(each => each.Name)];
        bool byName = described.Select(each => each.Name).Intersect(names).Count() == names.Count;
        return [.. described.Select((each, index) =>
        {
            int position = byName ? names.IndexOf(each.Name) : index;
            (string name, int width) = actual[position];
            string label = $"{noun} {each.Name} of {owner}";
            return !Resemble(each.Name, name) ? throw Catalog.Mismatch($"{label} is {name} in the program")
                : each.Width != width && (each.Width, width) != (0, EnumWidth)
                    && types?.DeclarationOf(each.Type) is null
                    ? throw Catalog.Mismatch($"{label} has {each.Width} bits in the P4Info, and {width} in the program")
                : new Scalar(each.Id, label, width, position)
                {
                    Translation = types?.Of(each.Type, width),
                    TakesEmptyAsZero = habits.TakesEmptyBytesAsZero,
                    MinBytes = habits.PadsByteStrings ? (width + 7) / 8 : 0,
                };
        })];
    }

    /// <summary>The place in a list of the one with this id, or -1.</summary>
    public static int IndexOf(ImmutableArray<Scalar> all, uint id)
    {
        for (int i = 0; i < all.Length; i++)
        {
            if (all[i].Id == id)
            {
                return i;
            }
        }

        return -1;
    }

    public ByteString Encode(BigInteger value) =>
        Translation?.Encode(value) ?? ByteStrings.Encode(value, minBytes: MinBytes);

    public BigInteger Decode(ByteString bytes) =>
        Translation is not null ? Translation.Decode(bytes, Width, Label)
        : ByteStrings.TryDecode(bytes, Width, out BigInteger value) || (bytes.IsEmpty && TakesEmptyAsZero) ? value
        : throw RpcError.Invalid($"{Label}: {ByteStrings.DescribeError(bytes, Width)}");

    // In JSON from older compilers, hdr.ipv4.dst is ipv4.dst, and a parameter may have a number appended.
    private static bool Resemble(string described, string actual)
    {
        string last = described[(described.LastIndexOf('.') + 1)..];
        return actual.Contains(last, StringComparison.Ordinal);
    }
}
