using System.Reflection.Emit;
using Weft.Jit.Layout;
using Weft.Model;
using Weft.Runtime;
using Label = System.Reflection.Emit.Label;

namespace Weft.Jit.Emit;

/// <summary>Writes the code that puts the valid headers in front of the payload, which stays where it is.</summary>
internal sealed class DeparserWriter(MethodWriter il, Deparser deparser)
{
    public void Write()
    {
        (LocalBuilder size, LocalBuilder position) = (il.NewVariable(typeof(int)), il.NewVariable(typeof(int)));
        WireWriter wire = new(il, position);
        if (deparser.Emitted.Sum(
            header => (long)wire.LayoutOf(header, null).Words.Count) * 8 > Limits.MaxPacketStateBytes)
        {
            throw il.Unit.Refuse(
                null, $"the deparser emits more than the limit of {Limits.MaxPacketStateBytes >> 10} KiB");
        }

        il.PushInt(0);
        il.Emit(OpCodes.Stloc, size);
        foreach (Header header in deparser.Emitted)
        {
            AddSize(header, size);
        }

        EnsureHeadroom(size);
        il.GetFromPacket(nameof(Packet.Cursor));
        il.Emit(OpCodes.Ldloc, size);
        il.Emit(OpCodes.Sub);
        il.Emit(OpCodes.Stloc, position);
        il.SetInPacket(nameof(Packet.Cursor), () => il.Emit(OpCodes.Ldloc, position));
        foreach (Header header in deparser.Emitted)
        {
            il.If(il.Places.ValidityOf(header, null), () => wire.Write(il.Unit.Layout[header]));
        }

        il.Report(nameof(Probe.Deparsed), () => il.PushObject(deparser));
    }

    private void AddSize(Header header, LocalBuilder size)
    {
        HeaderLayout layout = il.Unit.Layout[header];
        il.Emit(OpCodes.Ldloc, size);
        il.PushInt(layout.FixedBytes);
        if (layout.Varbit is { } varbit)
        {
            il.Numbers.PushInt(WireWriter.VarbitLength(varbit, null));
            il.Shift(OpCodes.Shr_Un, 3);
            il.Emit(OpCodes.Add);
        }

        il.Numbers.PushInt(il.Places.ValidityOf(header, null));
        il.Emit(OpCodes.Mul);
        il.Emit(OpCodes.Add);
        il.Emit(OpCodes.Stloc, size);
    }

    private void EnsureHeadroom(LocalBuilder size)
    {
        Label enough = il.NewLabel();
        il.Emit(OpCodes.Ldloc, size);
        il.GetFromPacket(nameof(Packet.Cursor));
        il.Emit(OpCodes.Ble, enough);
        il.PushPacket();
        il.PushPayload();
        il.Emit(OpCodes.Ldloc, size);
        il.Call(typeof(Packet), nameof(Packet.Spill));
        il.ReplaceBuffer();
        il.Mark(enough);
    }
}
