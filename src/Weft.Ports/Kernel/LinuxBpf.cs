using Microsoft.Win32.SafeHandles;
using Weft.Bpf;
using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Ports.Linux;
using static Weft.Ports.Linux.BpfCalls;

namespace Weft.Ports.Kernel;

/// <summary>
/// The maps of one datapath, and its heap in this process's memory. Only descriptors hold any of it, so Linux frees it
/// all when the process ends, however that happens.
/// </summary>
internal sealed unsafe class LinuxBpf : IBpfSystem, IDisposable
{
    private const int MaxInterfaces = 1 << 15;
    private const int ReservedBytes = HeapMap.MaxBytes + (1 << 20);
    private const int PROT_READ_WRITE = 3, MAP_SHARED = 1, MAP_PRIVATE = 2, MAP_FIXED = 0x10, MAP_ANONYMOUS = 0x20;

    private readonly List<IDisposable> owned = [];
    private readonly SafeFileHandle scratch, interfaces, programs, functionType;
    private int mappedBytes;

    /// <exception cref="UnsupportedException">This process or kernel cannot use eBPF.</exception>
    public LinuxBpf(bool isOffline)
    {
        const int Loopback = 1;
        IsOffline = isOffline;
        try
        {
            if (!OperatingSystem.IsLinux() || !Environment.Is64BitProcess || !BitConverter.IsLittleEndian)
            {
                throw new UnsupportedException("eBPF needs 64-bit Linux");
            }

            owned.Add(scratch = CreateMap(BPF_MAP_TYPE_PERCPU_ARRAY, Scratch.Bytes, 1));
            owned.Add(interfaces = CreateMap(BPF_MAP_TYPE_HASH, sizeof(long), MaxInterfaces, BPF_F_NO_PREALLOC));
            owned.Add(programs = CreateMap(BPF_MAP_TYPE_PROG_ARRAY, sizeof(int), Datapath.MaxPrograms));
            owned.Add(functionType = LoadFunctionType());
            if (CountOnIngress(Loopback) is null)
            {
                throw new UnsupportedException(Libc.LastError == Errno.EPERM
                    ? "eBPF needs root outside any user namespace"
                    : "this kernel has no tcx, which came with Linux 6.6");
            }

            // Only addresses, so that the heap never has to move.
            using SafeFileHandle none = new(-1, ownsHandle: false);
            HeapAddress = Map(0, ReservedBytes, protection: 0, MAP_PRIVATE | MAP_ANONYMOUS, none);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>Raised when frames must meet another program first.</summary>
    public event Action? EntryChanged;

    public bool IsOffline { get; }

    public nint HeapAddress { get; private set; }

    public Span<ulong> HeapWords => new((void*)HeapAddress, mappedBytes / sizeof(ulong));

    public SafeFileHandle? Entry { get; private set; }

    public HeapMap CreateHeap(int bytes) =>
        new(CreateMap(BPF_MAP_TYPE_ARRAY, bytes + HeapMap.SlackBytes, 1, BPF_F_MMAPABLE), bytes);

    public void MapHeap(HeapMap heap, int bytesToCopy)
    {
        SafeFileHandle file = (SafeFileHandle)heap.Handle;
        void* copy = (void*)Map(0, heap.Bytes, PROT_READ_WRITE, MAP_SHARED, file);
        Buffer.MemoryCopy((void*)HeapAddress, copy, heap.Bytes, bytesToCopy);
        _ = Libc.Munmap(copy, heap.Bytes);
        Map(HeapAddress, heap.Bytes, PROT_READ_WRITE, MAP_SHARED | MAP_FIXED, file);
        mappedBytes = heap.Bytes;
    }

    public IDisposable Load(BpfCode code, HeapMap heap) =>
        Load(IsOffline ? BPF_PROG_TYPE_SCHED_CLS : BPF_PROG_TYPE_SOCKET_FILTER, code, heap);

    /// <summary>For tcx. It may not use the heap.</summary>
    public SafeFileHandle LoadHook(BpfCode code) => Load(BPF_PROG_TYPE_SCHED_CLS, code, null);

    public void SetProgram(int index, IDisposable? program) =>
        SetElement(programs, index, program is null ? null : DescriptorOf(program));

    public void SetInterface(int index, int record) => SetElement(interfaces, index, record == 0 ? null : record);

    public void SetEntry(IDisposable program)
    {
        using SafeFileHandle? earlier = Entry;
        Entry = (SafeFileHandle)program;
        EntryChanged?.Invoke();
    }

    public void Dispose()
    {
        Entry?.Dispose();
        owned.ForEach(handle => handle.Dispose());
        if (HeapAddress != 0)
        {
            mappedBytes = 0;
            _ = Libc.Munmap((void*)HeapAddress, ReservedBytes);
            HeapAddress = 0;
        }
    }

    private static nint Map(nint address, int bytes, int protection, int flags, SafeFileHandle file) =>
        Libc.Mmap(address, bytes, protection, flags, file, 0) is not -1 and nint mapped
            ? mapped
            : throw new UnsupportedException(Libc.Failure("map the kernel's memory", Libc.LastError).Message);

    private SafeFileHandle Load(int type, BpfCode code, HeapMap? heap)
    {
        Instruction[] instructions = [.. code.Instructions];
        foreach ((int at, Relocation kind) in code.Relocations)
        {
            instructions[at] = instructions[at] with
            {
                imm = kind switch
                {
                    Relocation.HeapMask => instructions[at].imm & (heap!.Bytes - 1),
                    Relocation.HeapMap => DescriptorOf(heap!.Handle),
                    Relocation.ScratchMap => DescriptorOf(scratch),
                    Relocation.InterfaceMap => DescriptorOf(interfaces),
                    _ => DescriptorOf(programs),
                },
            };
        }

        return LoadProgram(type, instructions, code.Functions, functionType);
    }
}
