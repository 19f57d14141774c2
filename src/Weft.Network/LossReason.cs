using System.Text.Json;

namespace Weft.Network;

/// <summary>Why a link lost a frame. What a switch drops has a <see cref="Switch.DropReason"/> instead.</summary>
internal enum LossReason
{
    /// <summary>By the link's <c>loss</c>.</summary>
    Random,

    /// <summary>The link was down, or went down while the frame was in flight.</summary>
    LinkDown,

    /// <summary>A host sent faster than its link's rate.</summary>
    QueueFull,

    /// <summary>A host sent more than the MTU allows, or less than an Ethernet header.</summary>
    BadLength,

    /// <summary>Too many frames were in flight in the whole network.</summary>
    Overload,

    /// <summary>Frames came faster than the switch's packet rate, and the port's input queue was full.</summary>
    InputFull,
}

internal static class LossReasons
{
    public static string Name(this LossReason reason) => JsonNamingPolicy.KebabCaseLower.ConvertName($"{reason}");
}
