using Weft.Bpf;
using Weft.Bpf.Memory;

namespace Weft.Switch.Kernel;

/// <summary>Where frames come from and go to in the kernel: a switch's port, or a Linux interface.</summary>
internal abstract class KernelEnd(Datapath datapath, Port port, int recordBytes)
{
    /// <summary>Something has changed that matters to an end which sends here.</summary>
    private event Action? Changed;

    /// <summary>For an interface, the port of the device that the driver has it in.</summary>
    public Port Port { get; } = port;

    /// <summary>Where its frames go; null if that is user space's to know.</summary>
    public KernelEnd? Peer
    {
        get;
        set
        {
            field?.Changed -= Write;
            (field = value)?.Changed += Write;
            value?.Source = this;
            Write();
        }
    }

    /// <summary>The end that last sent here.</summary>
    public KernelEnd? Source { get; private set; }

    /// <summary>Never freed, since a processor may count a lost frame there much later.</summary>
    internal int Record { get; } = datapath.Heap.Allocate(recordBytes).Start;

    protected Datapath Datapath { get; } = datapath;

    protected Heap Heap => Datapath.Heap;

    /// <summary>Brings the record up to date.</summary>
    internal abstract void Write();

    protected void Announce()
    {
        Write();
        Changed?.Invoke();
    }
}
