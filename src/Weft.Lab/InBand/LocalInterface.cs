using Weft.Ports.Linux;
using Weft.Protocols.Amaru;
using Weft.Protocols.InBand;

namespace Weft.Lab.InBand;

/// <summary>The TAP interface by which an in-band switch's own network stack reaches the control network.</summary>
internal static class LocalInterface
{
    /// <summary>
    /// Makes it in this thread's namespace; a relay has none. The driver must hand its frames to
    /// <see cref="InBandLayer.ReceiveLocal"/>.
    /// </summary>
    public static Tap? Open(InBandLayer layer, string name)
    {
        if (layer.Address is not { } own)
        {
            return null;
        }

        Tap tap = new(name, Framing.AddressOf(own.Id), own.Address, own.PrefixLength);
        layer.LocalOutput = tap.Send;
        return tap;
    }
}
