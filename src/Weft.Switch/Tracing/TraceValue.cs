namespace Weft.Switch.Tracing;

/// <summary>
/// A name and its value, as users read it. A value of up to 64 bits stays a number until it is written, so that a log
/// makes no string for it.
/// </summary>
internal sealed class TraceValue
{
    private readonly ValueFormat? format;
    private readonly ulong bits;
    private readonly ulong? bitsBefore;
    private readonly string? text, textBefore;

    public TraceValue(string name, string value, string? before = null) =>
        (Name, text, textBefore) = (name, value, before);

    public TraceValue(ValueFormat format, ulong value, ulong? before = null) =>
        (Name, this.format, bits, bitsBefore) = (format.Name, format, value, before);

    public string Name { get; }

    public string Value => text ?? format!.TextOf(bits);

    /// <summary>The earlier value of a field that changed.</summary>
    public string? Before => bitsBefore is { } before ? format!.TextOf(before) : textBefore;

    public bool ReadsAs(TraceValue other) => this == other
        || (format == other.format && bits == other.bits && bitsBefore == other.bitsBefore
            && (Name, text, textBefore) == (other.Name, other.text, other.textBefore));

    public bool Holds(ulong value, ulong? before) => bits == value && bitsBefore == before;

    /// <param name="scratch">Has room for <see cref="ValueFormat.MaxChars"/>.</param>
    public ReadOnlySpan<char> ValueIn(Span<char> scratch) => format is null ? text : format.Write(bits, scratch);

    /// <summary>As <see cref="ValueIn"/>, and empty if there is no earlier value.</summary>
    public ReadOnlySpan<char> BeforeIn(Span<char> scratch) =>
        bitsBefore is { } before ? format!.Write(before, scratch) : textBefore;
}
