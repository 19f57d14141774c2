using System.Text.Json.Serialization;

namespace Weft.Controller.Diagnosis;

/// <summary>Asks what becomes of a probe from one host to another: a ping, unless a port is given.</summary>
/// <param name="Size">The bytes of data after the probe's ICMP or UDP header.</param>
internal sealed record WhyRequest(string From, string To, int? Tcp = null, int? Udp = null, int? Size = null);

/// <summary>What became of a probe. The lab, the simulator and the page all show this.</summary>
/// <param name="Sentence">All of the verdict, for people.</param>
/// <param name="Messages">Up to the one that was lost, in the order in which they were sent.</param>
/// <param name="Loss">Null if the probe got through.</param>
internal sealed record WhyReport(
    string From, string To, string Sentence, ImmutableArray<WhyMessage> Messages, WhyLoss? Loss = null)
{
    /// <summary>The lines of the files that the traces name. A line that is not known is empty.</summary>
    [JsonIgnore]
    public ImmutableDictionary<string, ImmutableArray<string>> Sources { get; init; } = [];
}

/// <param name="Cause">A name for scripts, such as <c>table-miss</c>.</param>
internal sealed record WhyLoss(string Cause, string Node, string Reason, string Advice, SourceLine? Source = null);

/// <summary>One frame's way, such as that of an ARP request. Of a flood it has only the branch that matters.</summary>
internal sealed record WhyMessage(string Title, ImmutableArray<WhyHop> Hops);

/// <param name="Trace">Empty for a host.</param>
internal sealed record WhyHop(string Node, string Text, ImmutableArray<TraceLine> Trace, SourceLine? Source = null);

internal sealed record TraceLine(string Text, SourceLine? Source = null);

internal sealed record SourceLine(string File, int Line)
{
    public override string ToString() => $"{Path.GetFileName(File)}:{Line}";
}
