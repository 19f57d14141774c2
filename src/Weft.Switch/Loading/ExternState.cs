using Weft.Model;
using Weft.Runtime.Externs;
using Weft.Runtime.Stateful;

namespace Weft.Switch.Loading;

/// <summary>An extern's instance, kept apart from the switch: what its code throws becomes a message.</summary>
internal sealed class ExternState(ExternInstance instance, ExternObject implementation, ProgramHost host)
{
    private long deadline;

    public ExternInstance Instance { get; } = instance;

    public ExternObject Implementation
    {
        get;
        internal set => (field, deadline) = (value, 0);
    } = implementation;

    public IReadOnlyList<ExternRecord> Read() => Ask(() => Implementation.ReadRecords(host.Clock()));

    public void Write(ExternUpdate update, ExternRecord record) => Ask(() =>
    {
        Implementation.WriteRecord(update, record, host.Clock());
        return deadline = 0;
    });

    /// <summary>Set while the extern shares state with the kernel.</summary>
    internal IGate? Gate { get; set; }

    internal ulong? ClaimedAddress { get; } = implementation.ClaimedAddress;

    internal void Receive(int port, ReadOnlySpan<byte> frame)
    {
        deadline = 0;
        try
        {
            Implementation.Receive(port, frame, host.Clock());
        }
        catch (Exception error)
        {
            host.Notify($"extern {Instance} failed on a frame from port {port}: {error.Message}");
        }
    }

    internal long Advance(long now)
    {
        if (now >= deadline)
        {
            try
            {
                using Exclusion exclusion = new(Gate);
                deadline = Implementation.Advance(now);
            }
            catch (Exception error)
            {
                deadline = Device.Never;
                host.Notify($"extern {Instance} failed, and its timers are off: {error.Message}");
            }
        }

        return deadline;
    }

    internal void PortChanged(Port port)
    {
        deadline = 0;
        try
        {
            using Exclusion exclusion = new(Gate);
            Implementation.PortChanged(port.Number, port.IsUp);
        }
        catch (Exception error)
        {
            host.Notify($"extern {Instance} failed on a change of port {port.Number}: {error.Message}");
        }
    }

    private T Ask<T>(Func<T> request)
    {
        try
        {
            using Exclusion exclusion = new(Gate);
            return request();
        }
        catch (Exception error)
        {
            ControlFault fault = (error as ExternException)?.Fault switch
            {
                ExternFault.NotFound => ControlFault.UnknownEntry,
                ExternFault.AlreadyExists => ControlFault.DuplicateEntry,
                ExternFault.Full => ControlFault.TableFull,
                _ => ControlFault.InvalidValue,
            };
            throw new ControlException(fault, $"extern {Instance}: {error.Message}");
        }
    }
}
