using System.Collections;
using Weft.Agent.Thrift;
using Weft.Agent.Thrift.Calls;
using Weft.Conformance.Bmv2;

namespace Weft.Conformance.Thrift;

/// <summary>A switch under comparison.</summary>
internal interface ISwitch
{
    ThriftClient Client { get; }

    /// <summary>Sends frames in, and gives all that come out for them.</summary>
    List<Frame> Exchange(Frame[] frames);
}

/// <summary>One thing that a sequence does to a switch.</summary>
internal abstract record Step
{
    /// <summary>Does it, and gives the answer as text that is equal on switches which act the same.</summary>
    public abstract string RunOn(ISwitch target);
}

/// <summary>Frames, of which only the order on each port counts.</summary>
internal sealed record FrameStep(Frame[] Frames) : Step
{
    public override string RunOn(ISwitch target) =>
        $"[{string.Join(", ", target.Exchange(Frames).OrderBy(frame => frame.Port))}]";

    public override string ToString() => $"frames {string.Join<Frame>(", ", Frames)}";
}

/// <summary>Two steps that a sequence has both or neither of.</summary>
internal sealed record PairOfSteps(Step First, Step Second) : Step
{
    public override string RunOn(ISwitch target) => $"{First.RunOn(target)}; {Second.RunOn(target)}";

    public override string ToString() => $"{First}; {Second}";
}

internal sealed record CallStep(Call Call, Func<ThriftClient, object?> Send) : Step
{
    public const string Refused = "refused: ";

    /// <summary>Enough of a program's text to tell which it is.</summary>
    private const int MaxShown = 60;

    public string Method => ThriftMethod.Of(Call.GetType()).Name;

    public static CallStep Of<T>(Call<T> call) => new(call, client => client.Send(call));

    public override string RunOn(ISwitch target)
    {
        try
        {
            return Text(Settled(Send(target.Client)));
        }
        catch (CallException error)
        {
            return Refused + (error.Code is null ? error.Message : error.Report);
        }
    }

    public override string ToString() => Method + Text(Call);

    private static string Text(object? value) => value switch
    {
        null => "-",
        Nothing => "done",
        byte[] bytes => $"0x{Convert.ToHexStringLower(bytes)}",
        string { Length: > MaxShown } text => $"({text.Length} characters, MD5 {Text(GetConfigHash.Of(text))})",
        string text => $"'{text}'",
        MatchParam match => match.Format(Text),
        IEnumerable items => $"[{string.Join(", ", items.Cast<object>().Select(Text))}]",
        ValueType => $"{value}",
        _ => $"({string.Join(", ", FieldsOf(value).Select(Text))})",
    };

    private static IEnumerable<object?> FieldsOf(object record) =>
        WireType.Of(record.GetType()).Fields.Select(field => field.Property.GetValue(record));

    /// <summary>Takes out times, and the orders that BMv2 leaves to a hash table.</summary>
    private object? Settled(object? answer) => answer switch
    {
        MatchEntry { Life: { } life } entry => entry with { Life = life with { MillisecondsSinceHit = 0 } },
        MatchEntry[] entries => entries.Select(Settled),
        byte[][] values => values.OrderBy(Convert.ToHexString, StringComparer.Ordinal),
        string json when Call is GetMulticastEntries && MulticastDump.Parse(json) is var dump => new MulticastDump(
            [.. dump.Groups.OrderBy(group => group.Id)],
            [.. dump.Nodes.OrderBy(node => node.Handle)],
            [.. dump.Lags.OrderBy(lag => lag.Id)]),
        _ => answer,
    };
}
