using System.Diagnostics;
using System.Reflection.Emit;
using Weft.Jit.Layout;
using Weft.Model;
using Weft.Runtime;
using Label = System.Reflection.Emit.Label;

namespace Weft.Jit.Emit;

/// <summary>How a generated method ended.</summary>
internal enum Outcome
{
    Finished = Stage.Finished,
    Exited,

    /// <summary>A loop ran past its limit.</summary>
    Halted = Stage.Halted,
}

/// <summary>Writes the statements of one body: a stage, a control, an action or a parser state.</summary>
/// <param name="inlines">Whether blocks and tables go into this method, or each into one of its own.</param>
/// <param name="exit">Where an <see cref="Exit"/> goes.</param>
/// <param name="halt">Where a loop goes that has run past its limit.</param>
internal sealed class StatementWriter(MethodWriter il, bool inlines, Label exit, Label halt)
{
    private readonly Dictionary<int, Label> labels = [];
    private readonly HashSet<int> passed = [];

    public bool Inlines { get; } = inlines;

    /// <summary>Writes the statements that only parsers have.</summary>
    public ParserWriter? Parser { get; init; }

    private Action<ExternCall>? WriteDirectCall { get; init; }

    /// <summary>Writes a whole method, which returns an <see cref="Outcome"/>.</summary>
    public static void WriteMethod(MethodWriter il, bool inlines, Action<StatementWriter> write)
    {
        (Label exit, Label halt) = (il.NewLabel(), il.NewLabel());
        write(new StatementWriter(il, inlines, exit, halt));
        il.Return((int)Outcome.Finished);
        il.Mark(exit);
        il.Return((int)Outcome.Exited);
        il.Mark(halt);
        il.Return((int)Outcome.Halted);
    }

    /// <summary>Writes the body of a table's action, which has labels of its own.</summary>
    /// <param name="writeDirectCall">Writes a call of a direct counter or meter.</param>
    public void WriteBody(IEnumerable<Statement> body, Action<ExternCall> writeDirectCall) =>
        new StatementWriter(il, Inlines, exit, halt) { WriteDirectCall = writeDirectCall }.Write(body);

    public void Write(IEnumerable<Statement> statements)
    {
        foreach (Statement statement in statements)
        {
            il.ReleaseTemporaries();
            if (!WriteCompound(statement))
            {
                WriteSimple(statement);
                il.Report(nameof(Probe.Ran), () => il.PushObject(statement));
            }
        }

        il.ReleaseTemporaries();
    }

    /// <summary>Goes where the <see cref="Outcome"/> on the stack says.</summary>
    public void FollowOutcome()
    {
        Label finished = il.NewLabel();
        il.Switch([finished, exit, halt]);
        il.Mark(finished);
    }

    private bool WriteCompound(Statement statement)
    {
        switch (statement)
        {
            case If branch:
                il.If(branch.Condition, () => WriteBranch(branch, true), () => WriteBranch(branch, false));
                break;
            case Model.Label label:
                passed.Add(label.Id);
                il.Mark(LabelFor(label.Id));
                break;
            case Jump jump:
                WriteJump(jump);
                break;
            case Exit:
                il.Report(nameof(Probe.Ran), () => il.PushObject(statement));
                il.Emit(OpCodes.Br, exit);
                break;
            case Apply apply:
                new TableWriter(il, this, apply).Write();
                break;
            case ExpectLookup expect:
                TableWriter.WriteExpectation(il, expect.Table);
                break;
            case InlinedAction action:
                il.Report(
                    nameof(Probe.EnterAction), () => il.PushObject(action), action.Arguments.Select(a => a.Value));
                Write(action.Body);
                il.Report(nameof(Probe.LeaveAction), () => { });
                break;
            case ClearState:
                il.ClearWords(null, new WordRange(0, il.Unit.Layout.Words));
                break;
            case EndStage end:
                il.Return(end.Result);
                break;
            case RunParser run:
                ParserWriter.Run(il, run, Inlines);
                break;
            case RunControl { Control: var control }:
                WriteBlock(control, control.Name, control.Body, _ => { });
                break;
            case RunDeparser { Deparser: var deparser }:
                WriteBlock(
                    deparser, deparser.Name, deparser.Body, writer => new DeparserWriter(writer, deparser).Write());
                break;
            default:
                return false;
        }

        return true;
    }

    private void WriteSimple(Statement statement)
    {
        HeaderWriter headers = new(il);
        switch (statement)
        {
            case Assign assign:
                il.Values.Assign(assign.Target, assign.Value);
                break;
            case SetValid set:
                headers.SetValid(set.Header.Header, il.Places.OriginOf(set.Header, toWrite: true), set.Valid);
                break;
            case CopyHeader copy:
                headers.Copy(copy.Target, copy.From);
                break;
            case CopyStack copy:
                headers.Copy(copy.Target, copy.From);
                break;
            case ShiftStack shift:
                headers.Shift(shift.Stack, shift.Count);
                break;
            case ExternCall { Target: Counter { Size: null } or Meter { Size: null } } call:
                WriteDirectCall?.Invoke(call);
                break;
            case ExternCall call:
                new CallWriter(il, call).Write();
                break;
            default:
                (Parser ?? throw new UnreachableException($"{statement.GetType().Name} outside a parser"))
                    .Write(statement);
                break;
        }
    }

    private void WriteBranch(If branch, bool taken)
    {
        il.Report(nameof(Probe.Branched), () =>
        {
            il.PushObject(branch);
            il.PushInt(taken ? 1 : 0);
        });
        Write(taken ? branch.Then : branch.Else);
    }

    private void WriteJump(Jump jump)
    {
        if (passed.Contains(jump.Label))
        {
            il.SetInPacket(nameof(Packet.LoopBudget), () =>
            {
                il.GetFromPacket(nameof(Packet.LoopBudget));
                il.Add(-1);
            });
            il.GetFromPacket(nameof(Packet.LoopBudget));
            il.PushInt(0);
            il.Emit(OpCodes.Blt, halt);
        }

        il.Emit(OpCodes.Br, LabelFor(jump.Label));
    }

    /// <summary>An exit ends the block's body, and neither its <paramref name="finish"/> nor the stage.</summary>
    private void WriteBlock(object block, string name, ImmutableArray<Statement> body, Action<MethodWriter> finish)
    {
        if (Inlines)
        {
            WriteInto(il, halt);
        }
        else
        {
            il.CallGenerated(il.Unit.MethodFor(
                block, name, own => WriteMethod(own, inlines: false, top => WriteInto(own, top.HaltLabel))));
            FollowOutcome();
        }

        void WriteInto(MethodWriter method, Label halted)
        {
            Label end = method.NewLabel();
            method.Report(nameof(Probe.EnterBlock), () => method.PushObject(name));
            new StatementWriter(method, Inlines, end, halted).Write(body);
            method.Mark(end);
            finish(method);
        }
    }

    private Label HaltLabel => halt;

    private Label LabelFor(int id) => labels.TryGetValue(id, out Label label) ? label : labels[id] = il.NewLabel();
}
