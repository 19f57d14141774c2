using System.Diagnostics;
using Weft.Bpf.Code;
using Weft.Bpf.Values;
using Weft.Jit.Layout;
using Weft.Model;

namespace Weft.Bpf.Emit;

/// <summary>
/// Writes the statements of one body: a stage, a control, an action or a parser state. A statement that eBPF cannot do
/// sends up the packets that reach it.
/// </summary>
/// <param name="exit">Where an <see cref="Exit"/> goes.</param>
internal sealed class StatementWriter(PacketWriter packet, Target exit, ParserWriter? parser = null)
{
    private readonly CodeWriter code = packet.Code;
    private Jumps<int> jumps = null!;

    /// <summary>Writes a body that has labels of its own.</summary>
    public void WriteBody(ImmutableArray<Statement> body)
    {
        HashSet<int> passed = [], loops = [];
        foreach (Statement statement in Walk.Statements(body))
        {
            _ = statement is Label label ? passed.Add(label.Id)
                : statement is Jump jump && passed.Contains(jump.Label) && loops.Add(jump.Label);
        }

        Jumps<int>.Write(packet, loops, own => new StatementWriter(packet, exit, parser) { jumps = own }.Write(body));
    }

    public void Write(IEnumerable<Statement> statements)
    {
        foreach (Statement statement in statements)
        {
            (int variables, SourcePosition? outer) = (code.Variables, packet.Source);
            SourcePosition? source = packet.Source = statement.Source ?? outer;
            if (code.Try(() => Write(statement)) is { } unsupported)
            {
                packet.Source = source;
                packet.HandUp(unsupported);
            }

            (code.Variables, packet.Source) = (variables, outer);
        }
    }

    private void Write(Statement statement)
    {
        Evaluator values = packet.Values;
        switch (statement)
        {
            case Assign assign:
                _ = assign.Source is not null && packet.Target.Foresee(assign) is { } what ? packet.Note(what) : 0;
                values.Assign(assign.Target, values.Evaluate(assign.Value));
                break;
            case If branch:
                code.If(values.Number(branch.Condition), () => Write(branch.Then), () => Write(branch.Else));
                break;
            case Label label:
                jumps.Mark(label.Id);
                break;
            case Jump jump:
                jumps.Goto(jump.Label);
                break;
            case Exit:
                code.Goto(exit);
                break;
            case InlinedAction action:
                Write(action.Body);
                break;
            case Apply apply:
                new TableWriter(packet, this, apply).Write();
                break;
            case ExternCall { Target: null } call:
                Write(packet.Target.Function(call) ?? [new HandUp($"a call of {call.Method}")]);
                break;
            case ExternCall { Target: Counter { Size: null } or Meter { Size: null } } call:
                packet.Applying?.WriteDirectCall(call);
                break;
            case ExternCall call:
                new CallWriter(packet).Write(call);
                break;
            case SetValid or CopyHeader or CopyStack or ShiftStack:
                new HeaderWriter(packet).Write(statement);
                break;
            case Extract or ExtractNext or Lookahead or Advance or Verify:
                (parser ?? throw new UnreachableException($"{statement.GetType().Name} outside a parser"))
                    .Write(statement);
                break;
            default:
                WriteGlue(statement);
                break;
        }
    }

    /// <summary>The statements that only an architecture has.</summary>
    private void WriteGlue(Statement statement)
    {
        switch (statement)
        {
            case ClearState:
                packet.Places.Clear(default, new WordRange(0, packet.Places.Layout.Words));
                break;
            case RunParser run:
                new ParserWriter(packet).Write(run);
                break;
            case RunControl run:
                WriteBlock(run.Control.Body);
                break;
            case RunDeparser run:
                WriteBlock(run.Deparser.Body);
                new WireWriter(packet).Emit(run.Deparser.Emitted);
                break;
            case EndStage end:
                Write(packet.Target.End(end.Result));
                packet.HandUp(Cause.PortNotFree);
                break;
            case HandUp up:
                packet.HandUp(up.What);
                break;
            case DropPacket drop:
                packet.Drop(drop.InEgress);
                break;
            case DrawRandom draw:
                new CallWriter(packet).Write(draw);
                break;
            default:
                throw new UnsupportedException($"the statement {statement.GetType().Name}");
        }
    }

    private void WriteBlock(ImmutableArray<Statement> body)
    {
        Target end = code.NewTarget();
        new StatementWriter(packet, end).WriteBody(body);
        code.Mark(end);
    }
}
