using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;
using Google.Protobuf;
using Weft.Agent.P4Runtime.Codecs;
using Info = P4.Config.V1;

namespace Weft.Agent.P4Runtime.Translation;

/// <summary>
/// The translations of one P4Info's types. Strings are not counted as entries come and go. When a type runs out of
/// numbers, a sweep encodes all that the switch holds, and frees the strings that did not come up.
/// </summary>
internal sealed partial class Translations(Info.P4TypeInfo? types, PortCodec ports)
{
    private const string Mappings = "@p4runtime_translation_mappings";

    /// <summary>By URI, or by the name of a type that has none.</summary>
    private readonly Dictionary<string, ITranslation> byKey = [];
    private bool hasSwept, mayHaveGarbage, mayUndo, wasFull;

    public Info.P4TypeInfo Types { get; } = types ?? new();

    /// <summary>Encodes every value in the program's state that may be a string.</summary>
    public Action EncodeAll { get; set; } = () => { };

    /// <summary>Moves on with each update, so that a sweep keeps what the update in hand has named.</summary>
    public long Clock { get; private set; }

    public bool IsSweeping { get; private set; }

    private IEnumerable<NameTable> Tables => byKey.Values.OfType<NameTable>();

    public Info.P4NewTypeTranslation? DeclarationOf(Info.P4NamedType? type) =>
        type is null ? null : Types.NewTypes.GetValueOrDefault(type.Name)?.TranslatedType;

    /// <summary>Null if the controller and the program have the same numbers.</summary>
    /// <param name="width">Of this use of the type in the program.</param>
    public ITranslation? Of(Info.P4NamedType? type, int width)
    {
        if (DeclarationOf(type) is not { } declaration || width <= 0)
        {
            return null;
        }

        bool isPort = NamesPort().IsMatch($"{type!.Name} {declaration.Uri}");
        if (declaration.SdnString is null)
        {
            return isPort && declaration.SdnBitwidth >= 32 && width < 32 && ports.ProgramsCpuPort is { } cpuPort
                && cpuPort < Switch.PortSet.Capacity && !ports.Habits.TranslatesNoPorts
                ? Shared("narrow ports", () => new NarrowPorts((int)cpuPort))
                : null;
        }

        string key = declaration.Uri == "" ? $"type {type.Name}" : $"uri {declaration.Uri}";
        ITranslation translation = Shared(key, () => isPort
            ? new PortNames(ports.Ports, ports.ProgramsCpuPort, Declared(type))
            : new NameTable(this, Declared(type)));
        if (translation is NameTable table)
        {
            table.Width = Math.Min(table.Width, width);
        }

        return translation;
    }

    /// <summary>For a program that has taken over the state of an earlier one.</summary>
    public void Adopt(Translations? earlier)
    {
        foreach ((string key, ITranslation then) in earlier?.byKey ?? [])
        {
            switch (byKey.GetValueOrDefault(key), then)
            {
                case (NameTable now, NameTable before): now.Adopt(before); break;
                case (PortNames now, PortNames before): now.Adopt(before); break;
            }
        }

        (Clock, mayHaveGarbage) = (Math.Max(Clock, earlier?.Clock ?? 0) + 1, true);
    }

    /// <param name="canUndo">
    /// Whether the batch may be rolled back. Deleted entries then still need their strings, so it sweeps only now.
    /// </param>
    public void BeginBatch(int updates, bool canUndo)
    {
        (Clock, mayUndo) = (Clock + 1, false);
        if (canUndo && byKey.Count > 0 && (wasFull || Tables.Any(table => table.Room < updates)))
        {
            MakeRoom();
        }

        (mayUndo, wasFull) = (canUndo, false);
    }

    /// <param name="hasAdded">Whether it inserted something, and so has left no string without a use.</param>
    public void EndUpdate(bool hasAdded) => (Clock, mayHaveGarbage) = (Clock + 1, mayHaveGarbage || !hasAdded);

    public void EndBatch() => mayUndo = false;

    /// <summary>Before the first string gets a number, finds the numbers that the program itself has used.</summary>
    public void SweepOnce()
    {
        if (!hasSwept)
        {
            Sweep();
        }
    }

    public void MakeRoom()
    {
        wasFull = true;
        if (mayHaveGarbage && !mayUndo)
        {
            Sweep();
        }
    }

    [GeneratedRegex("(?<![a-zA-Z])port(?![a-z])|Port(?![a-z])|(?<![A-Z])PORT(?![A-Z])")]
    private static partial Regex NamesPort();

    [GeneratedRegex("""\{\s*"([^"]*)"\s*,\s*(?:\d+w)?(?:0[xX]([0-9a-fA-F]{1,32})|([0-9]{1,38}))\s*\}""")]
    private static partial Regex Mapping();

    private void Sweep()
    {
        (hasSwept, mayHaveGarbage, IsSweeping) = (true, false, true);
        EncodeAll();
        IsSweeping = false;
        foreach (NameTable table in mayUndo ? [] : Tables)
        {
            table.DropUnused();
        }
    }

    private ITranslation Shared(string key, Func<ITranslation> make) =>
        byKey.GetValueOrDefault(key) ?? (byKey[key] = make());

    /// <summary>The pairs of a type's annotation, as in <c>({{"", 0}, {"main", 1}})</c>.</summary>
    private Dictionary<ByteString, BigInteger> Declared(Info.P4NamedType type) => Types.NewTypes[type.Name].Annotations
        .Where(annotation => annotation.StartsWith(Mappings, StringComparison.Ordinal))
        .SelectMany(annotation => Mapping().Matches(annotation)).Select(pair => pair.Groups)
        .DistinctBy(pair => pair[1].Value)
        .ToDictionary(pair => ByteString.CopyFromUtf8(pair[1].Value), pair => pair[2].Success
            ? BigInteger.Parse($"0{pair[2].Value}", NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture)
            : BigInteger.Parse(pair[3].Value, CultureInfo.InvariantCulture));
}
