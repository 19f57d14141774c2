using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Weft.Runtime.Matching;

/// <summary>
/// A burst trie for longest-prefix matching. A node starts as a short list, which vector instructions search, and
/// bursts into a fan, a multibit node of 256 cells, when it is full. So memory follows the number of prefixes however
/// sparse they are, and a lookup among a million IPv4 routes passes two fans that stay in the cache and then, as a
/// rule, one more node.
/// </summary>
/// <remarks>
/// <para>A cell holds a slot, 0, or a node. A node has a fallback: the slot that its cell would else hold.</para>
/// <para>A fan takes 8 bits of the key. A prefix that ends in them is in each cell where it is the longest.</para>
/// <para>
/// A list takes up to 24 bits. Its items go longest first, and the last is the fallback, of length 0. An item is a
/// prefix that ends there, or a link to the node of all longer prefixes that begin with its bits.
/// </para>
/// <para>A place is where a cell is, counted in cells from the start of the pool.</para>
/// </remarks>
internal struct PrefixTrie(PrefixIndex entries)
{
    private const uint List = 0x8000_0000;
    private const uint Fan = 0xC000_0000;
    private const int FanBits = 8;
    private const int ListBits = 24;
    private const int MaxItems = 32;
    private const int Root = 0;

    // A fan's cells follow its fallback and its load, which is the number of its prefixes and nodes.
    private const int LoadCell = 1;
    private const int FirstCell = 2;
    private const int FanWords = (FirstCell + (1 << FanBits)) / 2;

    private readonly List<int> path = [];
    private BlockPool pool = new(1, FanWords);
    private uint root;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly int Find(ReadOnlySpan<ulong> key)
    {
        Walk walk = new() { Cell = root };
        while (walk.Cell >= List)
        {
            Step(ref walk, key);
        }

        return (int)Either(walk.Cell, walk.Best);
    }

    /// <summary>Looks up several keys side by side, a level at a time, so that their cache misses overlap.</summary>
    public readonly void Prefetch(ReadOnlySpan<ulong> keys, Span<int> found)
    {
        int words = entries.Layout.Words;
        Span<Walk> walks = stackalloc Walk[found.Length];
        walks.Fill(new Walk { Cell = root });
        for (bool goesOn = root >= List; goesOn;)
        {
            goesOn = false;
            for (int i = 0; i < walks.Length; i++)
            {
                ref Walk walk = ref walks[i];
                ReadOnlySpan<ulong> key = keys.Slice(i * words, words);
                if (walk.Cell >= List && Step(ref walk, key) >= List)
                {
                    PrefetchNode(walk, key);
                    goesOn = true;
                }
            }
        }

        for (int i = 0; i < walks.Length; i++)
        {
            found[i] = (int)Either(walks[i].Cell, walks[i].Best);
        }
    }

    public void Add(ReadOnlySpan<ulong> key, int length, int slot)
    {
        (int place, int depth) = (Root, 0);
        while (depth < length)
        {
            uint window = WindowAt(key, depth);
            int rest = length - depth;
            uint node = NodeAt(place);
            if (Descend(node, window, rest) is (int below, int bits))
            {
                if (node >= Fan && CellAt(below) < List)
                {
                    CellsOf(node)[LoadCell]++;
                }

                (place, depth) = (below, depth + bits);
            }
            else if (node >= Fan)
            {
                Cover(node, Item.Of(window, rest, (uint)slot));
                return;
            }
            else if (ItemsOf(node).Length == MaxItems)
            {
                Burst(place);
            }
            else if (rest <= ListBits)
            {
                Insert(place, Item.Of(window, rest, (uint)slot));
                return;
            }
            else
            {
                Insert(place, Item.Of(window, ListBits, NewList(fallback: 0)));
            }
        }

        SlotIn(ref root) = (uint)slot;
    }

    public void Remove(ReadOnlySpan<ulong> key, int length, int slot)
    {
        if (length == 0)
        {
            SlotIn(ref root) = 0;
            return;
        }

        (int place, int depth) = (Root, 0);
        path.Clear();
        while (Descend(CellAt(place), WindowAt(key, depth), length - depth) is (int below, int bits))
        {
            path.Add(place);
            (place, depth) = (below, depth + bits);
        }

        if (CellAt(place) >= Fan)
        {
            int replacement = 0;
            for (int shorter = length - 1; shorter > depth && replacement == 0; shorter--)
            {
                replacement = entries.SlotOfPrefix(key, shorter);
            }

            Uncover(CellAt(place), Item.Of(WindowAt(key, depth), length - depth, (uint)slot), (uint)replacement);
        }
        else
        {
            Delete(place, (uint)slot);
        }

        Prune(place);
    }

    private static int AddressOf(uint node) => (int)(node & ~Fan);

    private static int CapacityFor(int items) => Math.Max(2, (int)BitOperations.RoundUpToPowerOf2((uint)items));

    /// <summary>The first unless it is 0. Without a branch, which traffic would make unpredictable.</summary>
    private static uint Either(uint first, uint second) => first | (second & (uint)(((long)first - 1) >> 32));

    /// <summary>The 32 bits of a key from a depth on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint WindowAt(ReadOnlySpan<ulong> key, int depth)
    {
        (int word, int shift) = (depth >> 6, depth & 63);
        ulong bits = key[word] << shift;
        if (shift > 32 && word + 1 < key.Length)
        {
            bits |= key[word + 1] >> (64 - shift);
        }

        return (uint)(bits >> 32);
    }

    /// <summary>
    /// Tries four items at a time. The fallback always matches, so the items after it are never used.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref Item FirstMatch(ref Item items, uint window)
    {
        const uint BitsLanes = 0b1010_1010;
        for (; ; items = ref Unsafe.Add(ref items, PagedRecords.Slack))
        {
            Vector256<uint> bits = Vector256.LoadUnsafe(ref Unsafe.As<Item, uint>(ref items));
            Vector256<uint> open = bits ^ (bits - Vector256<uint>.One);
            Vector256<uint> wrong = Vector256.AndNot(bits ^ Vector256.Create(window), open);
            uint found = Vector256.Equals(wrong, Vector256<uint>.Zero).ExtractMostSignificantBits() & BitsLanes;
            if (found != 0)
            {
                return ref Unsafe.Add(ref items, (uint)BitOperations.TrailingZeroCount(found) / 2);
            }
        }
    }

    private static Span<uint> RangeOf(Span<uint> cells, Item prefix)
    {
        int count = 1 << (FanBits - prefix.Length);
        return cells.Slice(FirstCell + (prefix.FirstByte & -count), count);
    }

    /// <summary>Passes the node in a walk's cell, and returns the next cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly uint Step(ref Walk walk, ReadOnlySpan<ulong> key)
    {
        ref ulong node = ref pool.Start(AddressOf(walk.Cell));
        uint window = WindowAt(key, walk.Depth);
        if (walk.Cell >= Fan)
        {
            ref uint cells = ref Unsafe.As<ulong, uint>(ref node);
            (walk.Best, walk.Depth) = (Either(cells, walk.Best), walk.Depth + FanBits);
            return walk.Cell = Unsafe.Add(ref cells, FirstCell + (window >> (32 - FanBits)));
        }

        ref Item item = ref FirstMatch(ref Unsafe.As<ulong, Item>(ref node), window);
        if (item.Cell >= List)
        {
            walk.Best = Either(FirstMatch(ref Unsafe.Add(ref item, 1), window).Cell, walk.Best);
            walk.Depth += item.Length;
        }

        return walk.Cell = item.Cell;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void PrefetchNode(in Walk walk, ReadOnlySpan<ulong> key)
    {
        ref uint node = ref Unsafe.As<ulong, uint>(ref pool.Start(AddressOf(walk.Cell)));
        if (walk.Cell >= Fan)
        {
            Cache.Prefetch(ref node);
            Cache.Prefetch(ref Unsafe.Add(ref node, FirstCell + (WindowAt(key, walk.Depth) >> (32 - FanBits))));
        }
        else
        {
            Cache.Prefetch(ref node, MaxItems * sizeof(ulong));
        }
    }

    private readonly Span<uint> CellsOf(uint fan) =>
        MemoryMarshal.Cast<ulong, uint>(pool.Block(AddressOf(fan), FanWords));

    private readonly Span<Item> ItemsAt(int address, int count) =>
        MemoryMarshal.Cast<ulong, Item>(pool.Block(address, count));

    private readonly Span<Item> ItemsOf(uint list)
    {
        ref Item first = ref ItemsAt(AddressOf(list), 1)[0];
        int count = 1;
        while (Unsafe.Add(ref first, count - 1).Length > 0)
        {
            count++;
        }

        return ItemsAt(AddressOf(list), count);
    }

    [UnscopedRef]
    private ref uint CellAt(int place) =>
        ref place == Root ? ref root : ref MemoryMarshal.Cast<ulong, uint>(pool.Block(place / 2, 1))[place % 2];

    /// <summary>The cell, or the fallback of the node in it.</summary>
    private readonly ref uint SlotIn(ref uint cell) =>
        ref cell < List ? ref cell : ref cell >= Fan ? ref CellsOf(cell)[0] : ref ItemsOf(cell)[^1].Cell;

    /// <summary>For a prefix that belongs below this node: the child's place, and the bits that lead there.</summary>
    private readonly (int Place, int Bits)? Descend(uint node, uint window, int rest)
    {
        int start = AddressOf(node) * 2;
        if (node >= Fan)
        {
            return rest > FanBits ? (start + FirstCell + (int)(window >> (32 - FanBits)), FanBits) : null;
        }

        ref Item first = ref ItemsAt(AddressOf(node), 1)[0];
        ref Item item = ref FirstMatch(ref first, window);
        return item.Cell >= List && item.Length < rest
            ? (start + ((int)Unsafe.ByteOffset(ref first, ref item) / sizeof(uint)), item.Length)
            : null;
    }

    /// <summary>The node in a cell, which gets an empty list if it has none.</summary>
    private uint NodeAt(int place)
    {
        uint cell = CellAt(place);
        if (cell < List)
        {
            cell = NewList(cell);
            CellAt(place) = cell;
        }

        return cell;
    }

    private uint NewList(uint fallback)
    {
        int address = pool.Allocate(CapacityFor(1));
        ItemsAt(address, 1)[0] = Item.Of(0, 0, fallback);
        return List | (uint)address;
    }

    private void Insert(int place, Item item)
    {
        int count = ItemsOf(CellAt(place)).Length;
        Span<Item> items = ItemsAt(ResizeList(place, count, count + 1), count + 1);
        int index = count;
        for (; index > 0 && items[index - 1].Rank < item.Rank; index--)
        {
            items[index] = items[index - 1];
        }

        items[index] = item;
    }

    private void Delete(int place, uint cell)
    {
        Span<Item> items = ItemsOf(CellAt(place));
        int index = 0;
        while (items[index].Cell != cell)
        {
            index++;
        }

        items[(index + 1)..].CopyTo(items[index..]);
        ResizeList(place, items.Length, items.Length - 1);
    }

    private int ResizeList(int place, int count, int newCount)
    {
        int address = pool.Resize(AddressOf(CellAt(place)), CapacityFor(count), CapacityFor(newCount));
        CellAt(place) = List | (uint)address;
        return address;
    }

    private void Burst(int place)
    {
        Span<Item> items = stackalloc Item[MaxItems];
        ItemsOf(CellAt(place)).CopyTo(items);
        pool.Free(AddressOf(CellAt(place)), MaxItems);
        uint fan = Fan | (uint)pool.Allocate(FanWords);
        CellAt(place) = fan;
        CellsOf(fan).Clear();
        CellsOf(fan)[0] = items[^1].Cell;
        foreach (Item item in items[..^1])
        {
            if (item.Cell < List && item.Length <= FanBits)
            {
                Cover(fan, item);
                continue;
            }

            int below = (AddressOf(fan) * 2) + FirstCell + item.FirstByte;
            CellsOf(fan)[LoadCell] += CellAt(below) < List ? 1u : 0;
            if (item.Length == FanBits)
            {
                CellAt(below) = item.Cell;
            }
            else
            {
                NodeAt(below);
                Insert(below, Item.Of(item.Bits << FanBits, item.Length - FanBits, item.Cell));
            }
        }
    }

    private readonly void Cover(uint fan, Item prefix)
    {
        int length = entries.LengthOf((int)prefix.Cell);
        CellsOf(fan)[LoadCell]++;
        foreach (ref uint cell in RangeOf(CellsOf(fan), prefix))
        {
            ref uint slot = ref SlotIn(ref cell);
            if (slot == 0 || entries.LengthOf((int)slot) < length)
            {
                slot = prefix.Cell;
            }
        }
    }

    private readonly void Uncover(uint fan, Item prefix, uint replacement)
    {
        CellsOf(fan)[LoadCell]--;
        foreach (ref uint cell in RangeOf(CellsOf(fan), prefix))
        {
            ref uint slot = ref SlotIn(ref cell);
            slot = slot == prefix.Cell ? replacement : slot;
        }
    }

    /// <summary>Frees the node at a place if it is empty, and so on up the path that led there.</summary>
    private void Prune(int place)
    {
        for (int level = path.Count - 1; ; place = path[level--])
        {
            uint node = CellAt(place);
            if (node >= Fan ? CellsOf(node)[LoadCell] > 0 : ItemsOf(node).Length > 1)
            {
                return;
            }

            uint fallback = SlotIn(ref node);
            pool.Free(AddressOf(node), node >= Fan ? FanWords : CapacityFor(1));
            if (level < 0)
            {
                (root, pool) = (fallback, new BlockPool(1, FanWords));
                return;
            }

            if (CellAt(path[level]) >= Fan)
            {
                CellAt(place) = fallback;
                CellsOf(CellAt(path[level]))[LoadCell]--;
            }
            else
            {
                Delete(path[level], node);
            }
        }
    }

    /// <summary>A lookup under way: where it is, and the longest prefix that it has passed.</summary>
    private struct Walk
    {
        public uint Cell;
        public uint Best;
        public int Depth;
    }

    private struct Item
    {
        public uint Cell;

        /// <summary>The prefix's bits from the top, then a 1 that marks their end, then zeros.</summary>
        public uint Bits;

        public readonly int Length => 31 - BitOperations.TrailingZeroCount(Bits);

        public readonly int FirstByte => (int)(Bits >> (32 - FanBits));

        /// <summary>Longer comes first, and a link before the prefix with its bits.</summary>
        public readonly int Rank => (2 * Length) + (Cell >= List ? 1 : 0);

        public static Item Of(uint window, int length, uint cell) =>
            new() { Cell = cell, Bits = (window & ~(uint.MaxValue >> length)) | (0x8000_0000 >> length) };
    }
}
