using System.Buffers.Binary;
using System.Numerics;
using System.Reflection;
using System.Reflection.Emit;
using Weft.Jit.Layout;
using Weft.Jit.Values;
using Weft.Model;
using Weft.Runtime;

namespace Weft.Jit.Emit;

/// <summary>
/// Moves headers between the buffer, at a position that the caller has checked, and the packet's state. It touches no
/// byte outside the header.
/// </summary>
/// <param name="position">The variable with the offset in the buffer, which moves past what is read or written.</param>
internal sealed class WireWriter(MethodWriter il, LocalBuilder position)
{
    private static readonly OpCode[] Loads = [OpCodes.Ldind_U1, OpCodes.Ldind_U2, OpCodes.Ldind_U4, OpCodes.Ldind_I8];
    private static readonly OpCode[] Stores = [OpCodes.Stind_I1, OpCodes.Stind_I2, OpCodes.Stind_I4, OpCodes.Stind_I8];

    private static readonly MethodInfo SwapBytes =
        typeof(BinaryPrimitives).GetMethod(nameof(BinaryPrimitives.ReverseEndianness), [typeof(ulong)])!;

    /// <summary>The layout of a header that can be on the wire.</summary>
    public HeaderLayout LayoutOf(Header header, Statement? at)
    {
        HeaderLayout layout = il.Unit.Layout[header];
        return layout.Head.Bits % 8 == 0 && layout.Tail.Bits % 8 == 0 ? layout : throw il.Unit.Refuse(
            at,
            layout.Varbit is null
                ? $"header {header} has {header.FixedWidth} bits, and only whole bytes can be extracted or emitted"
                : $"the varbit field of header {header} must have whole bytes before it and after it");
    }

    public static Stored VarbitLength(WordRange varbit, LocalBuilder? origin) => Stored.Alone(origin, varbit.First, 64);

    /// <param name="varbitWidth">In bits: whole bytes, and no more than the field holds.</param>
    public void Read(HeaderLayout header, LocalBuilder? origin, Expression varbitWidth)
    {
        Peek(0, header.Head, origin);
        Advance(header.Head.Bits / 8);
        if (header.Varbit is { } varbit)
        {
            il.ClearWords(origin, varbit);
            il.Numbers.Store(VarbitLength(varbit, origin), varbitWidth);
            PushBytes(varbitWidth, writable: false);
            il.PushSpan(ContentOf(varbit, origin), writable: true);
            il.Call(typeof(BitWords), nameof(BitWords.FromBytes));
            Advance(varbitWidth);
            Peek(0, header.Tail, origin);
            Advance(header.Tail.Bits / 8);
        }
    }

    public void Write(HeaderLayout header)
    {
        Write(header.Head);
        if (header.Varbit is { } varbit)
        {
            il.PushSpan(ContentOf(varbit, null));
            PushBytes(VarbitLength(varbit, null), writable: true);
            il.Call(typeof(BitWords), nameof(BitWords.ToBytes));
            Advance(VarbitLength(varbit, null));
            Write(header.Tail);
        }
    }

    /// <summary>Fills a run from the bytes at an offset from the position, and leaves the position as it is.</summary>
    public void Peek(int offset, WireRun run, LocalBuilder? origin)
    {
        int size = run.Bits / 8;
        for (int start = 0; start < size; start += 8)
        {
            int count = Math.Min(8, size - start);
            il.PushAddress(origin, run.Word + (start / 8));
            il.PushLong(0);
            foreach ((int at, int bytes) in Accesses(start, count))
            {
                PushPointer(offset + at);
                il.EmitUnaligned(Loads[BitOperations.Log2((uint)bytes)]);
                il.Emit(OpCodes.Conv_U8);
                il.Call(SwapBytes);
                il.Shift(at < start ? OpCodes.Shl : OpCodes.Shr_Un, 8 * Math.Abs(at - start));
                il.Emit(OpCodes.Or);
            }

            il.Emit(OpCodes.Stind_I8);
        }
    }

    public void Advance(int bytes)
    {
        il.Emit(OpCodes.Ldloc, position);
        il.Add(bytes);
        il.Emit(OpCodes.Stloc, position);
    }

    public void Advance(Expression bits)
    {
        il.Emit(OpCodes.Ldloc, position);
        PushByteCount(bits);
        il.Emit(OpCodes.Add);
        il.Emit(OpCodes.Stloc, position);
    }

    /// <summary>
    /// The machine accesses for one word of a run. A short last word takes one that overlaps the word before.
    /// </summary>
    private static IEnumerable<(int At, int Bytes)> Accesses(int start, int count)
    {
        if (start > 0 && !BitOperations.IsPow2(count))
        {
            yield return (start + count - 8, 8);
            yield break;
        }

        for (int bytes = 8; bytes > 0; bytes /= 2)
        {
            if ((count & bytes) != 0)
            {
                yield return (start, bytes);
                start += bytes;
            }
        }
    }

    private static Stored ContentOf(WordRange varbit, LocalBuilder? origin) =>
        Stored.Whole(origin, new WordRange(varbit.First + 1, varbit.Count - 1));

    private void Write(WireRun run)
    {
        int size = run.Bits / 8;
        for (int start = 0; start < size; start += 8)
        {
            foreach ((int at, int bytes) in Accesses(start, Math.Min(8, size - start)))
            {
                // Bytes after the wanted ones end up above them once swapped, where the narrow store drops them.
                int bit = (run.Word * 64) + (at * 8);
                PushPointer(at);
                il.Numbers.Push(new Stored(null, bytes == 8 ? bit : bit & ~63, 64, IsAlone: false));
                il.Shift(OpCodes.Shl, bytes == 8 ? 0 : bit & 63);
                il.Call(SwapBytes);
                il.Emit(bytes == 8 ? OpCodes.Nop : OpCodes.Conv_I4);
                il.EmitUnaligned(Stores[BitOperations.Log2((uint)bytes)]);
            }
        }

        Advance(size);
    }

    private void PushPointer(int offset)
    {
        il.PushBuffer();
        il.Emit(OpCodes.Ldloc, position);
        il.Emit(OpCodes.Conv_U);
        il.Emit(OpCodes.Add);
        il.Add(offset);
    }

    private void PushBytes(Expression bits, bool writable)
    {
        PushPointer(0);
        PushByteCount(bits);
        il.MakeSpan(typeof(byte), writable);
    }

    private void PushByteCount(Expression bits)
    {
        il.Numbers.Push(bits);
        il.Shift(OpCodes.Shr_Un, 3);
        il.Emit(OpCodes.Conv_I4);
    }
}
