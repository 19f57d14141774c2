namespace Weft.Switch;

/// <summary>A row of a switch's Amaru table.</summary>
/// <param name="Port">Where it came from; null for that of a root whose controller is on its own machine.</param>
/// <param name="Via">The control addresses of the switches on its path, from the root on.</param>
internal sealed record LabelStatus(string Label, int? Port, bool IsLive, ImmutableArray<string> Via);

/// <summary>What the control API can see of a device's in-band layer. It belongs to the device's thread.</summary>
/// <param name="address">On the control network, with its prefix length; null if the switch only relays.</param>
internal sealed class InBandStatus(string? address, Func<ImmutableArray<LabelStatus>> readLabels)
{
    public event Action? LabelsChanged;

    public string? Address { get; } = address;

    /// <summary>In order of arrival. The switch follows the first that is live.</summary>
    public ImmutableArray<LabelStatus> Labels => readLabels();

    public void NoteChange() => LabelsChanged?.Invoke();
}
