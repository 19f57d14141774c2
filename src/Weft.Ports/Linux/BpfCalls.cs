using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;
using Weft.Bpf.Code;

namespace Weft.Ports.Linux;

/// <summary>The commands of bpf(2). Each has its own part of union bpf_attr.</summary>
internal static unsafe class BpfCalls
{
    public const int BPF_MAP_TYPE_HASH = 1, BPF_MAP_TYPE_ARRAY = 2, BPF_MAP_TYPE_PROG_ARRAY = 3,
        BPF_MAP_TYPE_PERCPU_ARRAY = 6;
    public const int BPF_F_NO_PREALLOC = 1, BPF_F_MMAPABLE = 1 << 10;
    public const int BPF_PROG_TYPE_SOCKET_FILTER = 1, BPF_PROG_TYPE_SCHED_CLS = 3;

    private const int BPF_TCX_INGRESS = 46;

    private enum Command
    {
        BPF_MAP_CREATE = 0, BPF_MAP_UPDATE_ELEM = 2, BPF_MAP_DELETE_ELEM = 3, BPF_PROG_LOAD = 5, BPF_PROG_TEST_RUN = 10,
        BPF_PROG_QUERY = 16, BPF_BTF_LOAD = 18, BPF_LINK_CREATE = 28,
    }

    public static int DescriptorOf(IDisposable handle)
    {
        SafeHandle file = (SafeHandle)handle;
        ObjectDisposedException.ThrowIf(file.IsClosed, file);
        return (int)file.DangerousGetHandle();
    }

    /// <summary>With keys of four bytes.</summary>
    public static SafeFileHandle CreateMap(int type, int valueBytes, int entries, int flags = 0) =>
        Own(Call(Command.BPF_MAP_CREATE, new MapCreate(type, sizeof(int), valueBytes, entries, flags)), "a map");

    /// <param name="value">Null to delete.</param>
    public static void SetElement(SafeHandle map, int key, long? value)
    {
        long content = value ?? 0;
        MapElem element = new(DescriptorOf(map), (nint)(&key), value is null ? 0 : (nint)(&content));
        if (Call(value is null ? Command.BPF_MAP_DELETE_ELEM : Command.BPF_MAP_UPDATE_ELEM, element) < 0
            && value is not null)
        {
            throw Refusal("an element of a map");
        }
    }

    /// <summary>
    /// The verifier wants a type for each function. This declares the one that all get: int weft(void).
    /// </summary>
    public static SafeFileHandle LoadFunctionType()
    {
        const int Magic = 0x0001_EB9F, HeaderBytes = 24, BTF_KIND_INT = 1, BTF_KIND_FUNC = 12, BTF_KIND_FUNC_PROTO = 13;
        ReadOnlySpan<byte> names = "\0int\0weft\0"u8;
        int[] types =
            [1, BTF_KIND_INT << 24, sizeof(int), 32, 0, BTF_KIND_FUNC_PROTO << 24, 1, 5, BTF_KIND_FUNC << 24, 2];
        int[] words = [Magic, HeaderBytes, 0, 4 * types.Length, 4 * types.Length, names.Length, .. types];
        byte[] btf = [.. MemoryMarshal.AsBytes(words.AsSpan()), .. names];
        fixed (byte* start = btf)
        {
            return Own(
                Call(Command.BPF_BTF_LOAD, new BtfLoad((nint)start, 0, btf.Length, 0)), "a description of types");
        }
    }

    /// <param name="functionType">From <see cref="LoadFunctionType"/>.</param>
    public static SafeFileHandle LoadProgram(
        int type, Instruction[] code, IEnumerable<int> functions, SafeHandle functionType)
    {
        const int FunctionTypeId = 3, LogBytes = 4096;
        int[] info = [.. functions.SelectMany(start => (int[])[start, FunctionTypeId])];
        byte[] log = new byte[LogBytes];
        fixed (void* instructions = code, funcInfo = info, license = "Apache-2.0\0"u8, logStart = log)
        {
            ProgLoad request = new()
            {
                prog_type = type,
                insn_cnt = code.Length,
                insns = (nint)instructions,
                license = (nint)license,
                prog_name = MemoryMarshal.Read<long>("weft\0\0\0\0"u8),
                prog_btf_fd = DescriptorOf(functionType),
                func_info_rec_size = 2 * sizeof(int),
                func_info = (nint)funcInfo,
                func_info_cnt = info.Length / 2,
            };
            int program = Call(Command.BPF_PROG_LOAD, request);

            // A signal, such as the runtime's own, interrupts the verifier.
            while (program < 0 && Libc.LastError == Errno.EAGAIN)
            {
                program = Call(Command.BPF_PROG_LOAD, request);
            }

            if (program >= 0 || Libc.LastError == Errno.EPERM)
            {
                return Own(program, "a program");
            }

            const int BPF_LOG_STATS = 4;
            UnsupportedException refusal = Refusal("the program");
            Call(Command.BPF_PROG_LOAD,
                request with { log_level = BPF_LOG_STATS, log_size = LogBytes, log_buf = (nint)logStart });
            throw Encoding.ASCII.GetString(log).TrimEnd('\0').Split('\n')[0] is [_, ..] cause
                ? new UnsupportedException($"Linux's verifier refuses the program: {cause}")
                : refusal;
        }
    }

    /// <summary>
    /// Puts a program first on an interface's ingress, until the handle is closed or the process ends.
    /// </summary>
    public static SafeFileHandle AttachToIngress(SafeHandle program, int interfaceIndex)
    {
        const int BPF_F_BEFORE = 8;
        return Own(
            Call(Command.BPF_LINK_CREATE,
                new LinkCreate(DescriptorOf(program), interfaceIndex, BPF_TCX_INGRESS, BPF_F_BEFORE)),
            "a tcx link");
    }

    /// <summary>
    /// How many tcx programs an interface's ingress has; null without that interface, or without tcx.
    /// </summary>
    public static int? CountOnIngress(int interfaceIndex)
    {
        ProgQuery query = new() { target_ifindex = interfaceIndex, attach_type = BPF_TCX_INGRESS };
        return Libc.Bpf((int)Command.BPF_PROG_QUERY, &query, sizeof(ProgQuery)) == 0 ? query.count : null;
    }

    /// <summary>Runs a tc program once, on a frame and a struct __sk_buff. Null if Linux takes no such frame.</summary>
    public static (int Result, int Length)? TestRun(
        SafeHandle program, ReadOnlySpan<byte> frame, ReadOnlySpan<byte> context, Span<byte> output)
    {
        fixed (byte* dataIn = frame, dataOut = output, contextIn = context)
        {
            TestRunAttr run = new()
            {
                prog_fd = DescriptorOf(program),
                data_size_in = frame.Length,
                data_size_out = output.Length,
                data_in = (nint)dataIn,
                data_out = (nint)dataOut,
                ctx_size_in = context.Length,
                ctx_in = (nint)contextIn,
            };
            return Libc.Bpf((int)Command.BPF_PROG_TEST_RUN, &run, sizeof(TestRunAttr)) == 0
                ? (run.retval, run.data_size_out)
                : null;
        }
    }

    private static int Call<T>(Command command, T attributes)
        where T : unmanaged => Libc.Bpf((int)command, &attributes, sizeof(T));

    private static SafeFileHandle Own(int descriptor, string what) => descriptor >= 0
        ? new(descriptor, true)
        : throw Refusal(what);

    private static UnsupportedException Refusal(string what) => new(Libc.LastError switch
    {
        Errno.EPERM => "eBPF needs root outside any user namespace",
        Errno error => $"Linux refuses {what}: {Marshal.GetPInvokeErrorMessage((int)error)}",
    });

    private readonly record struct MapCreate(
        int map_type, int key_size, int value_size, int max_entries, int map_flags);

    private readonly record struct MapElem(long map_fd, nint key, nint value);

    private readonly record struct BtfLoad(nint btf, nint btf_log_buf, int btf_size, int btf_log_size);

    private readonly record struct LinkCreate(int prog_fd, int target_ifindex, int attach_type, int flags);

    [StructLayout(LayoutKind.Explicit, Size = 96)]
    private struct ProgLoad
    {
        [FieldOffset(0)] public int prog_type;
        [FieldOffset(4)] public int insn_cnt;
        [FieldOffset(8)] public nint insns;
        [FieldOffset(16)] public nint license;
        [FieldOffset(24)] public int log_level;
        [FieldOffset(28)] public int log_size;
        [FieldOffset(32)] public nint log_buf;
        [FieldOffset(48)] public long prog_name;
        [FieldOffset(72)] public int prog_btf_fd;
        [FieldOffset(76)] public int func_info_rec_size;
        [FieldOffset(80)] public nint func_info;
        [FieldOffset(88)] public int func_info_cnt;
    }

    [StructLayout(LayoutKind.Explicit, Size = 64)]
    private struct ProgQuery
    {
        [FieldOffset(0)] public int target_ifindex;
        [FieldOffset(4)] public int attach_type;
        [FieldOffset(24)] public int count;
    }

    [StructLayout(LayoutKind.Explicit, Size = 80)]
    private struct TestRunAttr
    {
        [FieldOffset(0)] public int prog_fd;
        [FieldOffset(4)] public int retval;
        [FieldOffset(8)] public int data_size_in;
        [FieldOffset(12)] public int data_size_out;
        [FieldOffset(16)] public nint data_in;
        [FieldOffset(24)] public nint data_out;
        [FieldOffset(40)] public int ctx_size_in;
        [FieldOffset(48)] public nint ctx_in;
    }
}
