namespace Weft.Runtime.Stateful;

/// <summary>Memory for one array, which packets in the kernel read and write too.</summary>
internal interface ISharedBlock
{
    IGate Gate { get; }

    /// <summary>
    /// As realloc, with new cells zeroed. Returns the address, or 0 if there is no space. The kernel then no longer
    /// uses the old cells, which can still be read.
    /// </summary>
    nint Resize(int count, int cellBytes);
}

/// <summary>Keeps packets in the kernel away from shared state. Calls may nest.</summary>
internal interface IGate
{
    /// <summary>Returns once no packet is inside. Later ones wait a few microseconds, and then go up.</summary>
    void Close();

    void Open();
}

/// <summary>Holds a gate closed, if there is one, until it is disposed.</summary>
internal readonly struct Exclusion : IDisposable
{
    private readonly IGate? gate;

    public Exclusion(IGate? gate) => (this.gate = gate)?.Close();

    public void Dispose() => gate?.Open();
}
