using Weft.Ports.Linux;
using Weft.Switch;

namespace Weft.Ports;

/// <summary>All ports of one loop: Linux interfaces, or files.</summary>
internal abstract class PortDriver : IDisposable
{
    /// <summary>Frames in one turn: enough to spread the cost of a system call, too few to delay a timer.</summary>
    public const int BatchFrames = 64;

    /// <summary>When there will be work that nothing watched would announce.</summary>
    public virtual long Deadline => Device.Never;

    /// <summary>Adds a port to a device, or throws an InputException and changes nothing.</summary>
    public DrivenPort Add(DrivenDevice owner, int number, string name)
    {
        Port port = owner.Device.Ports.Add(number, name);
        try
        {
            owner.MakeDue();
            return owner[number] = Open(owner, port);
        }
        catch
        {
            owner.Device.Ports.Remove(port);
            throw;
        }
    }

    public void Remove(DrivenPort port)
    {
        Flush();
        port.Owner[port.Port.Number] = null;
        port.Owner.Device.Ports.Remove(port.Port);
        port.Owner.MakeDue();
        Forget(port);
        port.Dispose();
    }

    /// <summary>Delivers a batch of frames and sends what comes of it. False if none was waiting.</summary>
    public abstract bool Receive(long now);

    /// <summary>Sends what the devices have put out.</summary>
    public virtual void Flush()
    {
    }

    /// <summary>Brings drop counters and capture files up to date.</summary>
    public abstract void Settle(bool beforeSleep);

    /// <summary>Says what should end the coming sleep.</summary>
    public virtual void Watch(Poller poller)
    {
    }

    /// <summary>Acts on what ended the sleep.</summary>
    public virtual void HandleEvents(Poller poller)
    {
    }

    public abstract void Dispose();

    protected abstract DrivenPort Open(DrivenDevice owner, Port port);

    protected abstract void Forget(DrivenPort port);
}
