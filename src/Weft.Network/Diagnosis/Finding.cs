using Weft.Model;

namespace Weft.Network.Diagnosis;

/// <summary>Why a probe was lost. Scripts see these names, as <c>table-miss</c> and so on.</summary>
internal enum Cause
{
    // Of hosts.
    NoRoute, ArpUnanswered, WrongMac, WrongAddress, HostSilent,

    // Of links and queues.
    NotConnected, LinkDown, RandomLoss, QueueFull, TooLong, Loop,

    // Of programs and their entries.
    NoProgram, ParserError, HeaderNotParsed, NoEgressPort, TableMiss, Dropped, NoSuchPort, WrongPort, MulticastGroup,
    Controller, AssertionFailed,

    // Of what a program made of the frame.
    HeaderNotEmitted, HeaderOrder, WrittenWhileInvalid, Malformed, IpChecksum, IcmpChecksum, TcpChecksum, UdpChecksum,

    /// <summary>The frame went where it cannot be followed, such as into an OpenFlow switch.</summary>
    Untraced,
}

/// <param name="Reason">A clause, in which "it" is the frame.</param>
/// <param name="Advice">A clause in the imperative.</param>
internal sealed record Finding(Cause Cause, string Node, string Reason, string Advice, SourcePosition? Source = null);
