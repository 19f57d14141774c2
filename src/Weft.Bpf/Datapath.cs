using System.Runtime.CompilerServices;
using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Model;
using Weft.Runtime.Stateful;

namespace Weft.Bpf;

/// <summary>A program's code, which all switches of a datapath that run it share.</summary>
internal sealed class KernelProgram(BpfProgram compiled)
{
    public BpfProgram Compiled { get; } = compiled;

    /// <summary>Its place in the map of programs, while a switch runs it.</summary>
    public int Index { get; set; }

    public int Users { get; set; }

    /// <summary>The kernel's copy, and the heap that it is bound to. Guarded by a lock on this object.</summary>
    public (IDisposable Handle, HeapMap Heap)? Loaded { get; set; }
}

/// <summary>
/// The kernel's side of all switches on one packet loop: one heap, one gate, and the programs. It belongs to the loop's
/// thread.
/// </summary>
internal sealed class Datapath : IDisposable
{
    public const int MaxPrograms = 1024;

    private const int FirstHeapBytes = 2 << 20;

    private readonly IBpfSystem system;
    private readonly BpfCode entry;
    private readonly ConditionalWeakTable<Pipeline, Dictionary<string, Lazy<KernelProgram>>> compiled = [];
    private readonly List<KernelProgram?> running = [];

    /// <summary>Keeps a heap's map open while another thread loads a program for it.</summary>
    private readonly Lock loading = new();

    private volatile HeapMap map;

    /// <inheritdoc cref="Entry.Compile"/>
    /// <exception cref="UnsupportedException">The kernel refuses.</exception>
    public Datapath(IBpfSystem system, int? ownMark = null)
    {
        (this.system, entry) = (system, Entry.Compile(system.IsOffline, ownMark));
        system.MapHeap(map = system.CreateHeap(FirstHeapBytes), bytesToCopy: 0);
        Heap = new Heap(system, Grow);
        Gate = new Gate(Heap);
        system.SetEntry(system.Load(entry, map));
    }

    public Heap Heap { get; }

    public Gate Gate { get; }

    public bool IsOffline => system.IsOffline;

    public Arena NewArena() => new(Heap, Gate);

    public Exclusion Exclude() => new(Gate);

    /// <inheritdoc cref="IBpfSystem.SetInterface"/>
    public void SetInterface(int index, int record)
    {
        if (index == 0)
        {
            return;
        }

        // The map comes first, and a slot that was once shared stays so. Then no frame on another interface is missed.
        system.SetInterface(index, record);
        ref ulong slot = ref Heap[HeapHeader.Interfaces + (8 * (index & (HeapHeader.InterfaceCount - 1)))];
        if (record != 0)
        {
            Heap[record + InterfaceRecord.Index] = (ulong)index;
        }

        Volatile.Write(
            ref slot, slot == HeapHeader.Several || (slot != 0 && record != 0) ? HeapHeader.Several : (ulong)record);
    }

    /// <summary>Compiles and loads a program, unless that was done. Any thread may call this.</summary>
    /// <param name="variant">All that the code depends on besides the pipeline.</param>
    /// <exception cref="UnsupportedException">The program cannot run in the kernel.</exception>
    public KernelProgram Prepare(Pipeline pipeline, string variant, Func<BpfProgram> compile)
    {
        Dictionary<string, Lazy<KernelProgram>> variants = compiled.GetOrCreateValue(pipeline);
        Lazy<KernelProgram>? program;
        lock (variants)
        {
            if (!variants.TryGetValue(variant, out program))
            {
                // A refusal is kept too, since the verifier may take long to reach it.
                program = variants[variant] = new(() => Load(new KernelProgram(compile()), map));
            }
        }

        return Load(program.Value, map);
    }

    /// <exception cref="UnsupportedException">The program cannot run in the kernel.</exception>
    public void Install(KernelProgram program)
    {
        if (program.Users == 0)
        {
            program.Index = running.Contains(null) ? running.IndexOf(null) : running.Count;
            system.SetProgram(program.Index, Load(program, map).Loaded!.Value.Handle);
            running.AddRange(new KernelProgram?[program.Index == running.Count ? 1 : 0]);
            running[program.Index] = program;
        }

        program.Users++;
    }

    public void Release(KernelProgram program)
    {
        if (--program.Users == 0)
        {
            system.SetProgram(program.Index, null);
            running[program.Index] = null;
            lock (program)
            {
                program.Loaded?.Handle.Dispose();
                program.Loaded = null;
            }
        }
    }

    public void Dispose()
    {
        lock (loading)
        {
            map.Handle.Dispose();
        }
    }

    private KernelProgram Load(KernelProgram program, HeapMap heap)
    {
        lock (program)
        {
            if (program.Loaded is not { } loaded || (loaded.Heap != heap && loaded.Heap.Bytes <= heap.Bytes))
            {
                lock (loading)
                {
                    heap = map.Bytes > heap.Bytes ? map : heap;
                    IDisposable handle = system.Load(program.Compiled.Code, heap);
                    program.Loaded?.Handle.Dispose();
                    program.Loaded = (handle, heap);
                }
            }

            return program;
        }
    }

    // A map cannot grow, and a program is bound to its map. So all are loaded again, while the old ones still forward.
    private void Grow(int bytes)
    {
        if (bytes <= map.Bytes)
        {
            return;
        }

        long size = map.Bytes;
        while (size < bytes)
        {
            size *= size < HeapMap.MaxBytes / 16 ? 4 : 2;
        }

        (HeapMap earlier, HeapMap larger) = (map, system.CreateHeap((int)size));
        IDisposable newEntry = system.Load(entry, larger);
        KernelProgram[] programs = [.. running.OfType<KernelProgram>().Select(program => Load(program, larger))];

        // The old heap's gate stays closed, so whoever waits there goes up. Those waiting were copied too.
        using Exclusion exclusion = Exclude();
        system.MapHeap(larger, Heap.End);
        Heap.Words(HeapHeader.Inside, HeapHeader.Lines * HeapHeader.LineBytes / 8).Clear();
        Array.ForEach(programs, program => system.SetProgram(program.Index, program.Loaded!.Value.Handle));
        system.SetEntry(newEntry);
        lock (loading)
        {
            map = larger;
            earlier.Handle.Dispose();
        }
    }
}
