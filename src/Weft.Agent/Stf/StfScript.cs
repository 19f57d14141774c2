using System.Numerics;
using Weft.IO;
using Weft.Model;

namespace Weft.Agent.Stf;

/// <summary>A packet test in p4c's simple test format, as written. It knows no program and no switch.</summary>
/// <param name="Name">The file, for messages.</param>
internal sealed record StfScript(string Name, ImmutableArray<StfStatement> Statements)
{
    /// <summary>The ports that the test sends on or expects from, in order.</summary>
    public IEnumerable<int> Ports => Statements.OfType<StfPortStatement>().Select(line => line.Port).Distinct().Order();

    public static StfScript Read(string path) => Parse(TextFile.Read(path), path);

    /// <exception cref="InputException">A line is malformed.</exception>
    public static StfScript Parse(string text, string name = "test.stf") => new(name, StfParser.Parse(text, name));
}

internal abstract record StfStatement
{
    public int Line { get; init; }
}

internal abstract record StfPortStatement(int Port) : StfStatement;

internal sealed record StfPacket(int Port, ImmutableArray<byte> Bytes) : StfPortStatement(Port);

internal sealed record StfExpect(int Port, PacketPattern Pattern) : StfPortStatement(Port);

/// <summary>The last packet that was sent made none come out.</summary>
internal sealed record StfNoPacket : StfStatement;

/// <param name="Duration">Null to wait until the switch has done its work.</param>
internal sealed record StfWait(TimeSpan? Duration) : StfStatement;

/// <param name="Priority">The largest wins.</param>
/// <param name="Label">A name for the entry, by which its direct counter can be checked.</param>
internal sealed record StfAdd(
    string Table, int? Priority, ImmutableArray<(string Key, StfMatch Match)> Keys, StfAction Action, string? Label)
    : StfStatement;

internal sealed record StfSetDefault(string Table, StfAction Action) : StfStatement;

internal sealed record StfRemoveAll : StfStatement;

/// <param name="Label">The entry whose direct counter is meant, or null for the cell at the index.</param>
/// <param name="Comparison">One of <c>== != &lt; &lt;= &gt; &gt;=</c>.</param>
internal sealed record StfCheckCounter(
    string Counter, string? Label, BigInteger Index, bool OfBytes, string Comparison, BigInteger Value) : StfStatement;

/// <summary>Any other line, which must be a command of <c>simple_switch_CLI</c>.</summary>
internal sealed record StfCommand(string Text) : StfStatement;

internal sealed record StfAction(string Name, ImmutableArray<(string Parameter, BigInteger Value)> Arguments);

/// <summary>
/// What is written for a key: one number, or two with <c>/</c>, <c>&amp;&amp;&amp;</c> or <c>-&gt;</c> between.
/// </summary>
internal sealed record StfMatch(StfNumber First, string? Operator = null, BigInteger Second = default);

/// <param name="Value">With zeros for the digits that are <c>*</c>.</param>
/// <param name="Mask">The bits of the digits that are written out; null for a decimal number.</param>
/// <param name="WildcardBits">How many bits the <c>*</c> digits stand for.</param>
internal readonly record struct StfNumber(BigInteger Value, BigInteger? Mask, int WildcardBits);
