using Weft.Ports.Linux;
using Weft.Switch;

namespace Weft.Ports;

/// <summary>All ports of one loop: Linux interfaces, or files.</summary>
internal abstract class PortDriver : IDisposable
{
    /// <summary>
    /// Frames in one iteration of the loop: enough to spread the cost of a system call, too few to delay a timer.
    /// </summary>
    public const int BatchFrames = 64;

    /// <summary>When the driver next has work that no file descriptor signals.</summary>
    public virtual long Deadline => Device.Never;

    /// <summary>Adds a port to a device, or throws an InputException and changes nothing.</summary>
    public AttachedPort Add(AttachedDevice owner, int number, string name)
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

    public void Remove(AttachedPort port)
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
    public abstract void Sync(bool beforeSleep);

    /// <summary>Registers the file descriptors to poll.</summary>
    public virtual void Watch(Poller poller)
    {
    }

    /// <summary>Handles the file descriptors that are ready.</summary>
    public virtual void HandleEvents(Poller poller)
    {
    }

    public abstract void Dispose();

    protected abstract AttachedPort Open(AttachedDevice owner, Port port);

    protected abstract void Forget(AttachedPort port);
}
