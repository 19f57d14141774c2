using Weft.Lab.InBand;
using Weft.Ports;
using Weft.Ports.Linux;
using Weft.Protocols.InBand;
using Weft.Switch;

namespace Weft.Cli.InBand;

/// <summary>The in-band layer of <c>weft switch</c>, with its local interface.</summary>
internal sealed class SwitchLayer : IDisposable
{
    private readonly InBandLayer layer;
    private readonly Tap? tap;

    public SwitchLayer(Device device, InBandSettings settings, string interfaceName, Action<string> notice)
    {
        (layer, Address) = (new InBandLayer(device, settings), settings.Address);
        layer.Amaru.Notice += notice;
        layer.Amaru.PathChanged += row => notice(row is null
            ? "there is no path to the controller"
            : $"following the label {row.Label}{(row.Port < 0 ? "" : $" on port {row.Port}")}");
        tap = LocalInterface.Open(layer, interfaceName);
    }

    /// <summary>Null for a relay.</summary>
    public ControlAddress? Address { get; }

    /// <summary>To append to a sentence about the switch.</summary>
    public string Summary => tap is null ? ", as an in-band relay" : $", in band as {Address} on {tap.Name}";

    /// <summary>Has the loop drive the layer, in its switch's place.</summary>
    public void AttachTo(PacketLoop loop)
    {
        loop.Attach(layer);
        if (tap is not null)
        {
            loop.AddTap(layer, tap, layer.ReceiveLocal);
        }
    }

    public void Dispose() => tap?.Dispose();
}
