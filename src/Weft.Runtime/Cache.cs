using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Weft.Runtime;

internal static class Cache
{
    private const int LineBytes = 64;

    /// <summary>Starts to bring some bytes into the processor's cache, and does not wait for them.</summary>
    /// <param name="bytes">They may reach past the end of the object.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void Prefetch<T>(ref T start, int bytes = 1)
    {
        if (!Sse.IsSupported)
        {
            _ = Volatile.Read(ref Unsafe.As<T, byte>(ref start));
            return;
        }

        // The instruction never faults, so the address need not be pinned or even valid.
        byte* address = (byte*)Unsafe.AsPointer(ref start);
        for (int offset = 0; offset < bytes - 1; offset += LineBytes)
        {
            Sse.Prefetch0(address + offset);
        }

        Sse.Prefetch0(address + bytes - 1);
    }
}
