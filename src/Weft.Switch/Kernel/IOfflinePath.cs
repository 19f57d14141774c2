namespace Weft.Switch.Kernel;

/// <summary>A switch's path in the kernel, for frames that come from a test.</summary>
internal interface IOfflinePath : IDisposable
{
    /// <summary>False if the frame goes up, and is so for the device to receive.</summary>
    bool TryFinish(int port, ReadOnlySpan<byte> frame);
}
