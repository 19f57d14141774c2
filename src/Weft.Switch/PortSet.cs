using System.Runtime.CompilerServices;

namespace Weft.Switch;

/// <summary>The ports of a device, by number.</summary>
internal sealed class PortSet
{
    /// <summary>Port numbers have nine bits, as in BMv2.</summary>
    public const int Capacity = 512;

    private Slots byNumber;

    /// <summary>
    /// Raised on the device's thread when a port comes, goes, or changes its carrier or enabled state.
    /// </summary>
    public event Action<Port>? Changed;

    /// <summary>In order of their numbers.</summary>
    public ImmutableArray<Port> All { get; private set; } = [];

    public Port? this[int number] => (uint)number < Capacity ? byNumber[number] : null;

    public Port Add(int number, string name)
    {
        if ((uint)number >= Capacity)
        {
            throw new ControlException(ControlFault.InvalidPort, $"port {number} is not between 0 and {Capacity - 1}");
        }

        if (byNumber[number] is { } taken)
        {
            throw new ControlException(ControlFault.InvalidPort, $"port {number} is already {taken.Name}");
        }

        Port port = byNumber[number] = new Port(number, name);
        All = All.Insert(All.Count(other => other.Number < number), port);
        Changed?.Invoke(port);
        return port;
    }

    public void Remove(Port port)
    {
        byNumber[port.Number] = null;
        All = All.Remove(port);
        port.HasCarrier = false;
        Changed?.Invoke(port);
    }

    public void SetCarrier(Port port, bool present)
    {
        if (port.HasCarrier != present)
        {
            port.HasCarrier = present;
            Changed?.Invoke(port);
        }
    }

    public void SetEnabled(Port port, bool enabled)
    {
        if (port.IsEnabled != enabled)
        {
            port.IsEnabled = enabled;
            Changed?.Invoke(port);
        }
    }

    /// <summary>Every packet looks here twice, so the ports are one load away.</summary>
    [InlineArray(Capacity)]
    private struct Slots
    {
        private Port? first;
    }
}
