using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.InteropServices;
using Weft.Jit.Layout;
using Weft.Jit.Values;
using Weft.Model;
using Weft.Runtime;
using Label = System.Reflection.Emit.Label;

namespace Weft.Jit.Emit;

/// <summary>
/// Writes the IL of one method. All generated methods take the same arguments: the objects that the code is bound to,
/// the packet, its state and its buffer.
/// </summary>
internal sealed class MethodWriter
{
    public const BindingFlags AnyMember =
        BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    public static readonly Type WordReference = typeof(ulong).MakeByRefType();

    public static readonly Type ByteReference = typeof(byte).MakeByRefType();

    /// <summary>Beyond this many in one statement, intermediate results go to scratch words.</summary>
    private const int MaxTemporaryVariables = 64;

    private const int MaxVariables = 30_000;

    private static readonly MethodInfo CreateSpan = typeof(MemoryMarshal).GetMethod(nameof(MemoryMarshal.CreateSpan))!;

    private static readonly MethodInfo CreateReadOnlySpan =
        typeof(MemoryMarshal).GetMethod(nameof(MemoryMarshal.CreateReadOnlySpan))!;

    private readonly ILGenerator code;
    private readonly List<LocalBuilder> borrowed = [];
    private readonly List<LocalBuilder> spare = [];
    private int scratchWords;

    public MethodWriter(CodeUnit unit, string name)
    {
        Unit = unit;
        Method = new DynamicMethod(
            name, typeof(int), [typeof(object[]), typeof(Packet), WordReference, ByteReference], typeof(MethodWriter),
            true);
        code = Method.GetILGenerator();
        Numbers = new Arithmetic(this);
        Values = new Evaluator(this);
        Packer = new Packer(this);
    }

    public CodeUnit Unit { get; }

    public DynamicMethod Method { get; }

    public Arithmetic Numbers { get; }

    public Evaluator Values { get; }

    public Places Places => Values.Places;

    public Packer Packer { get; }

    public int Size => code.ILOffset;

    /// <summary>Inside a parser, the variable that stands in for the packet's cursor.</summary>
    public LocalBuilder? Cursor { get; set; }

    public void Emit(OpCode operation) => code.Emit(operation);

    public void Emit(OpCode operation, Label target) => code.Emit(operation, target);

    public void Emit(OpCode operation, LocalBuilder variable) => code.Emit(operation, variable);

    public void Emit(OpCode operation, Type type) => code.Emit(operation, type);

    /// <summary>Loads or stores through the reference on the stack, which may point anywhere in a frame.</summary>
    public void EmitUnaligned(OpCode operation)
    {
        code.Emit(OpCodes.Unaligned, (byte)1);
        code.Emit(operation);
    }

    public Label NewLabel()
    {
        Unit.CheckSize(Size);
        return code.DefineLabel();
    }

    public void Mark(Label label) => code.MarkLabel(label);

    /// <summary>Jumps to the target that the number on the stack picks, and goes on if there is none.</summary>
    public void Switch(Label[] targets) => code.Emit(OpCodes.Switch, targets);

    public void If(Expression condition, Action then, Action? otherwise = null)
    {
        (Label isFalse, Label done) = (NewLabel(), NewLabel());
        Values.BranchIf(false, condition, isFalse);
        then();
        if (otherwise is not null)
        {
            Emit(OpCodes.Br, done);
        }

        Mark(isFalse);
        otherwise?.Invoke();
        Mark(done);
    }

    public void Return(int result)
    {
        PushInt(result);
        Emit(OpCodes.Ret);
    }

    public void Call(MethodInfo method) => code.Emit(method.IsVirtual ? OpCodes.Callvirt : OpCodes.Call, method);

    public void Call(Type type, string method) => Call(Unit.MethodOf(type, method));

    /// <summary>Calls another generated method, and leaves its result on the stack.</summary>
    public void CallGenerated(DynamicMethod method)
    {
        Emit(OpCodes.Ldarg_0);
        Emit(OpCodes.Ldarg_1);
        Emit(OpCodes.Ldarg_2);
        Emit(OpCodes.Ldarg_3);
        code.Emit(OpCodes.Call, method);
    }

    /// <summary>Replaces the object on the stack by one of its properties.</summary>
    public void Get(Type type, string property) => Call(type, $"get_{property}");

    public void GetFromPacket(string property)
    {
        PushPacket();
        Get(Unit.PacketType, property);
    }

    public void SetInPacket(string property, Action pushValue)
    {
        PushPacket();
        pushValue();
        Call(Unit.PacketType, $"set_{property}");
    }

    public void PushInt(int value) => code.Emit(OpCodes.Ldc_I4, value);

    public void PushLong(ulong value)
    {
        Unit.CheckSize(Size);
        code.Emit(OpCodes.Ldc_I8, (long)value);
    }

    public void PushPacket() => Emit(OpCodes.Ldarg_1);

    public void PushBuffer() => Emit(OpCodes.Ldarg_3);

    public void ReplaceBuffer() => code.Emit(OpCodes.Starg_S, (byte)3);

    public void PushObject(object? bound)
    {
        if (bound is null)
        {
            Emit(OpCodes.Ldnull);
            return;
        }

        Emit(OpCodes.Ldarg_0);
        PushInt(Unit.Bind(bound));
        Emit(OpCodes.Ldelem_Ref);
    }

    /// <param name="origin">As in <see cref="Stored"/>, but no plain variable.</param>
    public void PushAddress(LocalBuilder? origin, int word)
    {
        Unit.CheckSize(Size);
        if (origin is null)
        {
            Emit(OpCodes.Ldarg_2);
        }
        else
        {
            Emit(OpCodes.Ldloc, origin);
        }

        Add(word * sizeof(ulong));
    }

    /// <summary>Pushes the words that hold some bits.</summary>
    public void PushSpan(Stored stored, bool writable = false)
    {
        PushAddress(stored.Origin, stored.Words.First);
        PushInt(stored.Words.Count);
        MakeSpan(typeof(ulong), writable);
    }

    /// <summary>Replaces a reference and a length on the stack by a span.</summary>
    public void MakeSpan(Type element, bool writable = false) =>
        Call((writable ? CreateSpan : CreateReadOnlySpan).MakeGenericMethod(element));

    /// <summary>Pushes the bytes that are not parsed.</summary>
    public void PushPayload()
    {
        PushBuffer();
        PushCursor();
        Emit(OpCodes.Add);
        GetFromPacket(nameof(Packet.End));
        PushCursor();
        Emit(OpCodes.Sub);
        MakeSpan(typeof(byte));
    }

    public void Add(int amount)
    {
        if (amount != 0)
        {
            PushInt(amount);
            Emit(OpCodes.Add);
        }
    }

    public void Shift(OpCode direction, int count)
    {
        if (count != 0)
        {
            PushInt(count);
            Emit(direction);
        }
    }

    public void ClearWords(LocalBuilder? origin, WordRange words)
    {
        // The runtime's compiler turns a short block into vector stores, and a longer one into a call of memset.
        const int ShortWords = 16, MostShortBlocks = 16;
        int step = words.Count <= ShortWords * MostShortBlocks ? ShortWords : words.Count;
        for (int word = words.First; word < words.End; word += step)
        {
            PushAddress(origin, word);
            PushInt(0);
            PushInt(Math.Min(step, words.End - word) * sizeof(ulong));
            Emit(OpCodes.Initblk);
        }
    }

    /// <summary>Reports to the probe, if the code is compiled with one.</summary>
    public void Report(string method, Action pushArguments)
    {
        if (Unit.Probe is { } probe)
        {
            PushObject(probe);
            pushArguments();
            Call(typeof(Probe), method);
        }
    }

    /// <summary>Reports to the probe, with some values as the last argument.</summary>
    public void Report(string method, Action pushArguments, IEnumerable<Expression> values)
    {
        if (Unit.Probe is not null)
        {
            Packed packed = Packer.Pack(values);
            Report(method, () =>
            {
                pushArguments();
                Packer.Push(packed);
            });
        }
    }

    public LocalBuilder NewVariable(Type type)
    {
        LocalBuilder variable = code.DeclareLocal(type);
        return variable.LocalIndex < MaxVariables ? variable : throw Unit.TooLarge();
    }

    /// <summary>A temporary variable, reserved until <see cref="ReleaseTemporaries"/>.</summary>
    public LocalBuilder Borrow(Type type)
    {
        LocalBuilder variable = spare.FindLast(candidate => candidate.LocalType == type) ?? NewVariable(type);
        spare.Remove(variable);
        borrowed.Add(variable);
        return variable;
    }

    /// <summary>Scratch words, reserved until <see cref="ReleaseTemporaries"/>.</summary>
    public Stored Scratch(int width)
    {
        Stored words = Stored.Alone(null, Unit.Layout.FirstScratch + scratchWords, width);
        scratchWords += BitWords.CountFor(width);
        Unit.NeedScratch(scratchWords);
        return words;
    }

    public Stored Temporary(int width) => width <= 64 && borrowed.Count < MaxTemporaryVariables
        ? Stored.Alone(Borrow(typeof(ulong)), 0, width)
        : Scratch(width);

    /// <summary>Takes the <see cref="ulong"/> from the stack, and gives its lowest bits.</summary>
    public Stored Pop(int width)
    {
        LocalBuilder variable = Borrow(typeof(ulong));
        Emit(OpCodes.Stloc, variable);
        return new Stored(variable, 64 - width, width, IsAlone: false);
    }

    /// <summary>Called between statements, where no intermediate result lives on.</summary>
    public void ReleaseTemporaries()
    {
        spare.AddRange(borrowed);
        borrowed.Clear();
        scratchWords = 0;
    }

    private void PushCursor()
    {
        if (Cursor is null)
        {
            GetFromPacket(nameof(Packet.Cursor));
        }
        else
        {
            Emit(OpCodes.Ldloc, Cursor);
        }
    }
}
