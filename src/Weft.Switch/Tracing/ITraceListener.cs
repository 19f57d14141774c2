namespace Weft.Switch.Tracing;

/// <summary>Traces some of a running switch's packets. It is called on the device's thread.</summary>
internal interface ITraceListener
{
    /// <summary>Whether to trace this frame. One that no listener wants takes the program's usual code.</summary>
    bool Wants(int port, ReadOnlySpan<byte> frame);

    /// <summary>Gets the steps of all traced packets, also of those that only another listener wanted.</summary>
    void Add(TraceStep step);

    /// <summary>The packet of the last step has ended, but for any copies of it that wait in a queue.</summary>
    void Pause();
}
