using System.Diagnostics;
using System.Reflection.Emit;
using Weft.Jit.Layout;
using Weft.Jit.Values;
using Weft.Model;
using Weft.Runtime;
using Weft.Runtime.Tables;
using Label = System.Reflection.Emit.Label;

namespace Weft.Jit.Emit;

/// <summary>Writes a parser: each state is a stretch of code, and each transition a jump.</summary>
internal sealed class ParserWriter
{
    private readonly MethodWriter il;
    private readonly Parser parser;
    private readonly WireWriter wire;
    private readonly LocalBuilder cursor, end, error, steps;
    private readonly LocalBuilder? currentStatement;
    private readonly Label done;
    private readonly Dictionary<string, Label> states;
    private readonly HashSet<string> written = [];
    private readonly Dictionary<ParserError, Label> failures = [];

    private ParserWriter(MethodWriter il, Parser parser)
    {
        (this.il, this.parser) = (il, parser);
        (cursor, end, error, steps) = (NewInt(), NewInt(), NewInt(), NewInt());
        currentStatement = il.Unit.Probe is null ? null : il.NewVariable(typeof(Statement));
        wire = new WireWriter(il, cursor);
        done = il.NewLabel();
        states = parser.States.ToDictionary(state => state.Name, _ => il.NewLabel());

        LocalBuilder NewInt() => il.NewVariable(typeof(int));
    }

    public static void Run(MethodWriter il, RunParser run, bool inlines)
    {
        if (inlines)
        {
            new ParserWriter(il, run.Parser).WriteStates();
        }
        else
        {
            il.CallGenerated(il.Unit.MethodFor(run.Parser, run.Parser.Name, own =>
            {
                new ParserWriter(own, run.Parser).WriteStates();
                own.Emit(OpCodes.Ret);
            }));
        }

        il.Emit(OpCodes.Conv_U8);
        Stored code = il.Pop(32);
        if (run.Error is { } target)
        {
            il.Values.Assign(target, new Cast(code, target.Width));
        }
    }

    /// <summary>Writes a statement that can end the parser.</summary>
    public void Write(Statement statement)
    {
        SetCurrentStatement(statement);
        switch (statement)
        {
            case Extract extract:
                WriteExtract(extract, extract.Header, extract.VarbitWidth);
                break;
            case ExtractNext { Header.Stack: { } stack } extract:
                Stored next = il.Places.NextIndexOf(stack);
                FailUnless(
                    new Comparison(Relation.Less, next, new Constant(stack.Size, 32)), ParserError.StackOutOfBounds);
                WriteExtract(extract, new HeaderRef(extract.Header, next), extract.VarbitWidth);
                il.Values.Assign(next, new Binary(BinaryOperator.Add, next, new Constant(1, 32)));
                break;
            case Lookahead lookahead:
                WriteLookahead(lookahead);
                break;
            case Advance advance:
                Expression bits = WholeBytes(advance.Bits);
                RequireBytes(0, bits);
                wire.Advance(bits);
                break;
            case Verify verify:
                il.If(new Unary(UnaryOperator.Complement, verify.Condition), () =>
                {
                    il.Numbers.PushInt(il.Values.Count(verify.Error));
                    il.Emit(OpCodes.Stloc, error);
                    il.Emit(OpCodes.Br, done);
                });
                break;
            default:
                throw new UnreachableException($"unknown statement {statement.GetType().Name}");
        }

        SetCurrentStatement(null);
    }

    /// <summary>Leaves the error code on the stack.</summary>
    private void WriteStates()
    {
        il.Report(nameof(Probe.EnterBlock), () => il.PushObject(parser.Name));
        il.GetFromPacket(nameof(Packet.Cursor));
        il.Emit(OpCodes.Stloc, cursor);
        il.GetFromPacket(nameof(Packet.End));
        il.Emit(OpCodes.Stloc, end);
        il.PushInt(Limits.MaxParserSteps + 1);
        il.Emit(OpCodes.Stloc, steps);
        il.Cursor = cursor;
        foreach (ParserState state in parser.States)
        {
            written.Add(state.Name);
            il.Mark(states[state.Name]);
            il.Report(nameof(Probe.EnterState), () => il.PushObject(state));
            new StatementWriter(
                il, inlines: true, ExitLabel(ParserError.NoError), ExitLabel(ParserError.ParserTimeout))
            { Parser = this }
                .Write(state.Body);
            WriteSelect(state);
        }

        il.Cursor = null;
        il.Emit(OpCodes.Br, ExitLabel(ParserError.NoError));
        foreach ((ParserError kind, Label label) in failures)
        {
            il.Mark(label);
            il.PushInt(il.Unit.Pipeline.CodeOf(kind));
            il.Emit(OpCodes.Stloc, error);
            il.Emit(OpCodes.Br, done);
        }

        il.Mark(done);
        il.SetInPacket(nameof(Packet.Cursor), () => il.Emit(OpCodes.Ldloc, cursor));
        il.Report(nameof(Probe.LeaveParser), () =>
        {
            il.Emit(OpCodes.Ldloc, error);
            il.Emit(OpCodes.Ldloc, currentStatement!);
        });
        il.Emit(OpCodes.Ldloc, error);
    }

    private void WriteSelect(ParserState state)
    {
        Expression[] keys = [.. state.Keys.Select(key => il.Values.Materialize(key) with { Signed = false })];
        foreach ((int index, Transition transition) in state.Transitions.Index())
        {
            Label mismatch = il.NewLabel();
            foreach ((FieldMatch match, Expression key) in transition.Match.Zip(keys))
            {
                il.Values.BranchIf(false, Matches(match, key), mismatch);
            }

            if (transition.Set is { } declared)
            {
                MatchSet set = (MatchSet)il.Unit.ObjectOf(declared);
                il.Packer.Find(
                    set.Index, set.Layout, keys.Skip(transition.FirstSetKey).Take(declared.Widths.Length), () =>
                {
                    il.PushObject(set);
                    il.Get(typeof(MatchSet), nameof(MatchSet.Index));
                });
                il.Emit(OpCodes.Brfalse, mismatch);
            }

            Report(index);
            GoTo(transition.Next);
            il.Mark(mismatch);
        }

        Report(-1);
        il.Emit(OpCodes.Br, ExitLabel(ParserError.NoMatch));

        void Report(int taken) => il.Report(
            nameof(Probe.Selected),
            () =>
            {
                il.PushObject(state);
                il.PushInt(taken);
            },
            keys);
    }

    private static Expression Matches(FieldMatch match, Expression key)
    {
        Constant Like(System.Numerics.BigInteger bits) => Constant.Wrap(bits, key.Width);

        return match switch
        {
            { High: { } high } => new Binary(
                BinaryOperator.And,
                new Comparison(Relation.GreaterOrEqual, key, Like(match.Value)),
                new Comparison(Relation.LessOrEqual, key, Like(high))),
            { Mask.IsZero: true } => Constant.True,
            _ => new Comparison(
                Relation.Equal, new Binary(BinaryOperator.And, key, Like(match.Mask)), Like(match.Value)),
        };
    }

    // Every cycle of states has a jump backward, so counting those bounds the work.
    private void GoTo(string? state)
    {
        if (state is not null && written.Contains(state))
        {
            il.Emit(OpCodes.Ldloc, steps);
            il.Add(-1);
            il.Emit(OpCodes.Dup);
            il.Emit(OpCodes.Stloc, steps);
            il.Emit(OpCodes.Brfalse, ExitLabel(ParserError.ParserTimeout));
        }

        il.Emit(OpCodes.Br, state is null ? ExitLabel(ParserError.NoError) : states[state]);
    }

    private void WriteExtract(Statement statement, HeaderRef target, Expression? varbitWidth)
    {
        HeaderLayout layout = wire.LayoutOf(target.Header, statement);
        Expression bits = Joined.Zeros(64);
        if (target.Header.Varbit is { } varbit && varbitWidth is not null)
        {
            bits = WholeBytes(varbitWidth);
            RequireBytes(layout.FixedBytes, bits);
            FailUnless(
                new Comparison(Relation.LessOrEqual, bits, new Constant(varbit.Width, 64)), ParserError.HeaderTooShort);
        }
        else
        {
            RequireBytes(layout.FixedBytes, null);
        }

        LocalBuilder? origin = il.Places.OriginOf(target, toWrite: true);
        wire.Read(layout, origin, bits);
        new HeaderWriter(il).SetValid(target.Header, origin, true);
    }

    private void WriteLookahead(Lookahead lookahead)
    {
        int skipped = lookahead.Offset % 8;
        int size = (skipped + lookahead.Target.Width + 7) / 8;
        RequireBytes((lookahead.Offset / 8) + size, null);
        int word = il.Scratch(64 * BitWords.CountFor(size * 8)).Words.First;
        wire.Peek(lookahead.Offset / 8, new WireRun(word, size * 8), null);
        il.Values.Assign(
            lookahead.Target, new Stored(null, (word * 64) + skipped, lookahead.Target.Width, IsAlone: false));
    }

    /// <summary>A number of bits, in a variable, since what it was computed from may be overwritten.</summary>
    private Stored WholeBytes(Expression bits)
    {
        il.Numbers.Push(il.Values.Count(bits));
        Stored count = il.Pop(64);
        FailUnless(new Comparison(Relation.Equal, Joined.Cut(count, 0, 3), Joined.Zeros(3)),
            ParserError.ParserInvalidArgument);
        return count;
    }

    private void RequireBytes(int bytes, Expression? moreBits)
    {
        il.Emit(OpCodes.Ldloc, end);
        il.Emit(OpCodes.Ldloc, cursor);
        il.Emit(OpCodes.Sub);
        il.Emit(OpCodes.Conv_U8);
        il.PushLong((ulong)bytes);
        if (moreBits is not null)
        {
            il.Numbers.Push(Joined.Cut(moreBits, 3, 61));
            il.Emit(OpCodes.Add);
        }

        il.Emit(OpCodes.Blt_Un, ExitLabel(ParserError.PacketTooShort));
    }

    private void FailUnless(Expression condition, ParserError kind) =>
        il.Values.BranchIf(false, condition, ExitLabel(kind));

    private void SetCurrentStatement(Statement? statement)
    {
        if (currentStatement is not null)
        {
            il.PushObject(statement);
            il.Emit(OpCodes.Stloc, currentStatement);
        }
    }

    private Label ExitLabel(ParserError kind) =>
        failures.TryGetValue(kind, out Label label) ? label : failures[kind] = il.NewLabel();
}
