namespace Weft.Bpf.Code;

/// <summary>The operations of RFC 9669, section 4.1.</summary>
internal enum AluOp : byte
{
    Add = 0x00, Sub = 0x10, Mul = 0x20, Div = 0x30, Or = 0x40, And = 0x50, Lsh = 0x60, Rsh = 0x70, Mod = 0x90,
    Xor = 0xA0, Mov = 0xB0, Arsh = 0xC0,
}

/// <summary>The unsigned comparisons of RFC 9669, section 4.3.</summary>
internal enum JumpOp : byte { Jeq = 0x10, Jgt = 0x20, Jge = 0x30, Jne = 0x50, Jlt = 0xA0, Jle = 0xB0 }

/// <summary>The helper functions of bpf-helpers(7), by their numbers. None asks for a licence.</summary>
internal enum Helper
{
    MapLookupElem = 1, KtimeGetNs = 5, GetSmpProcessorId = 8, SkbStoreBytes = 9, TailCall = 12, SkbVlanPush = 18,
    SkbVlanPop = 19, Redirect = 23, SkbLoadBytes = 26, SkbAdjustRoom = 50, CsumLevel = 135, KtimeGetCoarseNs = 160,
    Loop = 181,
}

/// <summary>struct bpf_insn, on a little-endian machine.</summary>
/// <param name="regs">The source register in the upper half, and the destination in the lower.</param>
internal readonly record struct Instruction(byte code, byte regs, short off, int imm)
{
    public const int BPF_PSEUDO_MAP_FD = 1, BPF_PSEUDO_MAP_VALUE = 2, BPF_PSEUDO_FUNC = 4;
    public const int BPF_ADD = 0x00, BPF_FETCH = 0x01, BPF_XCHG = 0xE1;
    public const int FramePointer = 10;

    private const int BPF_LDX = 1, BPF_ST = 2, BPF_STX = 3, BPF_ALU = 4, BPF_JMP = 5, BPF_JMP32 = 6, BPF_ALU64 = 7;
    private const int BPF_X = 0x08, BPF_MEM = 0x60, BPF_ATOMIC = 0xC0, BPF_END = 0xD0, BPF_TO_BE = 0x08;
    private const int BPF_CALL = 0x80, BPF_EXIT = 0x90, BPF_LD_IMM64 = 0x18;

    public static Instruction Exit { get; } = Of(BPF_JMP | BPF_EXIT);

    public static Instruction Jump { get; } = Of(BPF_JMP);

    /// <summary>With its distance in <see cref="imm"/>. Linux has it since 6.6.</summary>
    public static Instruction LongJump { get; } = Of(BPF_JMP32);

    /// <summary>The conditional jump that is taken when this one is not.</summary>
    public Instruction Inverted => this with { code = (byte)((code & 0x0F) | (int)Opposite((JumpOp)(code & 0xF0))) };

    public static JumpOp Opposite(JumpOp op) => op switch
    {
        JumpOp.Jeq => JumpOp.Jne,
        JumpOp.Jne => JumpOp.Jeq,
        JumpOp.Jgt => JumpOp.Jle,
        JumpOp.Jle => JumpOp.Jgt,
        JumpOp.Jge => JumpOp.Jlt,
        _ => JumpOp.Jge,
    };

    public static Instruction Alu(AluOp op, int dst, int src) => Of(BPF_ALU64 | BPF_X | (int)op, dst, src);

    public static Instruction AluImm(AluOp op, int dst, int imm) => Of(BPF_ALU64 | (int)op, dst, imm: imm);

    /// <summary>Clears the upper half of a register.</summary>
    public static Instruction Truncate32(int dst) => Of(BPF_ALU | BPF_X | (int)AluOp.Mov, dst, dst);

    public static Instruction ToBigEndian(int dst, int bytes) => Of(BPF_ALU | BPF_END | BPF_TO_BE, dst, imm: 8 * bytes);

    /// <summary>The first half. The second has only the upper 32 bits, in <see cref="imm"/>.</summary>
    public static Instruction LoadImm64(int dst, int pseudo, int low) => Of(BPF_LD_IMM64, dst, pseudo, imm: low);

    public static Instruction Load(int size, int dst, int src, int off) =>
        Of(BPF_LDX | BPF_MEM | SizeOf(size), dst, src, off);

    public static Instruction Store(int size, int dst, int off, int src) =>
        Of(BPF_STX | BPF_MEM | SizeOf(size), dst, src, off);

    public static Instruction StoreImm(int size, int dst, int off, int imm) =>
        Of(BPF_ST | BPF_MEM | SizeOf(size), dst, 0, off, imm);

    public static Instruction Atomic(int op, int dst, int off, int src) =>
        Of(BPF_STX | BPF_ATOMIC | SizeOf(8), dst, src, off, op);

    public static Instruction JumpIf(JumpOp op, int dst, int src) => Of(BPF_JMP | BPF_X | (int)op, dst, src);

    public static Instruction JumpIfImm(JumpOp op, int dst, int imm) => Of(BPF_JMP | (int)op, dst, imm: imm);

    public static Instruction Call(Helper helper) => Of(BPF_JMP | BPF_CALL, imm: (int)helper);

    private static int SizeOf(int bytes) => bytes switch { 1 => 0x10, 2 => 0x08, 4 => 0x00, _ => 0x18 };

    private static Instruction Of(int code, int dst = 0, int src = 0, int off = 0, int imm = 0) =>
        new((byte)code, (byte)((src << 4) | dst), checked((short)off), imm);
}
