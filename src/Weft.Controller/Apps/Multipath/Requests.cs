using System.Text.Json;
using Weft.IO;
using Weft.Model;

namespace Weft.Controller.Apps.Multipath;

/// <summary>How a switch picks the port for each of a flow's packets.</summary>
internal enum Policy { Weighted, RoundRobin, Probabilistic }

/// <summary>What is taken off a link's capacity to find how much of it is free.</summary>
internal enum Accounting { Reserved, Measured }

/// <param name="Source">A host's name, IP address or MAC address; so is <paramref name="Destination"/>.</param>
/// <param name="RateBack">Null for the same as <paramref name="Rate"/>, and 0 for a flow that goes one way.</param>
/// <param name="Paths">The paths to take, with their weights. Without them or weights, the controller chooses.</param>
/// <param name="Weights">For the ports of the source's switch, from port 1 on.</param>
internal sealed record FlowRequest(
    string Source, string Destination, BitRate Rate, BitRate? RateBack = null, Policy Policy = Policy.Weighted,
    PathList? Paths = null, WeightList? Weights = null);

/// <summary>What is null stays as it is.</summary>
internal sealed record FlowChange(
    BitRate? Rate = null, BitRate? RateBack = null, Policy? Policy = null, PathList? Paths = null,
    WeightList? Weights = null);

/// <param name="LinkRate">Of the links between switches for which the topology gives none; 0 for no limit.</param>
internal sealed record Settings(Accounting Accounting = Accounting.Reserved, long LinkRate = 0);

/// <inheritdoc cref="FlowChange"/>
internal sealed record SettingsChange(Accounting? Accounting = null, BitRate? LinkRate = null);

/// <summary>Rates that would be granted if they were asked for now.</summary>
internal sealed record Offer(long Rate, long RateBack);

/// <summary>A flow does not fit, and nothing was reserved for it.</summary>
/// <param name="field">The rate that is too high.</param>
internal sealed class NoRoomException(string field, string message, Offer fits) : InputException($"{field}: {message}")
{
    public string Field { get; } = field;

    public Offer Fits { get; } = fits;
}

internal static class Words
{
    /// <summary>A policy, an accounting or a state, as the API spells it.</summary>
    public static string Word<T>(this T value)
        where T : struct, Enum => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());
}
