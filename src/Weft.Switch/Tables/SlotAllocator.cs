namespace Weft.Switch.Tables;

/// <summary>Hands out the lowest free number from 1, as BMv2 does from 0 with its handles.</summary>
internal sealed class SlotAllocator
{
    private readonly PriorityQueue<int, int> free = new();

    /// <summary>For each slot, how often it was taken or released; odd while it is in use.</summary>
    private ushort[] generations = [];

    private int highest;

    public int Count => highest - free.Count;

    /// <summary>The slot that <see cref="Take"/> will give.</summary>
    public int Next => free.TryPeek(out int slot, out _) ? slot : highest + 1;

    /// <summary>The slots in use, in order. Slots may be released on the way.</summary>
    public IEnumerable<int> InUse
    {
        get
        {
            for (int slot = After(0); slot != 0; slot = After(slot))
            {
                yield return slot;
            }
        }
    }

    public bool IsInUse(int slot) => (uint)slot < (uint)generations.Length && (generations[slot] & 1) == 1;

    /// <summary>How often the slot was released, modulo 256, which tells a stale handle from a live one.</summary>
    public int VersionOf(int slot) => (byte)(generations[slot] >> 1);

    /// <summary>Makes every slot's version 0.</summary>
    public void ResetVersions()
    {
        foreach (ref ushort generation in generations.AsSpan())
        {
            generation &= 1;
        }
    }

    /// <summary>The next slot in use, or 0.</summary>
    public int After(int slot)
    {
        while (++slot <= highest)
        {
            if (IsInUse(slot))
            {
                return slot;
            }
        }

        return 0;
    }

    public int Take()
    {
        int slot = free.Count > 0 ? free.Dequeue() : ++highest;
        if (slot >= generations.Length)
        {
            Array.Resize(ref generations, 2 * slot);
        }

        generations[slot]++;
        return slot;
    }

    public void Release(int slot)
    {
        generations[slot]++;
        free.Enqueue(slot, slot);
    }
}
