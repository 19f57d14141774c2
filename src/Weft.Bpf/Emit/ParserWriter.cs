using System.Numerics;
using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Bpf.Offloads;
using Weft.Bpf.Tables;
using Weft.Bpf.Values;
using Weft.Model;
using Weft.Runtime.Tables;

namespace Weft.Bpf.Emit;

/// <summary>Writes a parser. Its states are ordered so that only a true cycle jumps back.</summary>
internal sealed class ParserWriter(PacketWriter packet)
{
    private readonly CodeWriter code = packet.Code;
    private readonly Evaluator values = packet.Values;
    private readonly Cell error = packet.Code.NewVariable(), end = packet.Code.NewVariable();
    private readonly Target done = packet.Code.NewTarget();

    public void Write(RunParser run)
    {
        (List<ParserState> ordered, HashSet<string> loops) = Order(run.Parser);
        code.Set(error, packet.Pipeline.CodeOf(ParserError.NoError));
        code.Set(end, Scratch.Start + packet.Length);
        Jumps<string>.Write(packet, loops, jumps =>
        {
            foreach (ParserState state in ordered)
            {
                int variables = code.Variables;
                jumps.Mark(state.Name);
                new StatementWriter(packet, done, this).WriteBody(state.Body);
                packet.Source = state.Source;
                if (code.Try(() => WriteSelect(state, jumps)) is { } unsupported)
                {
                    packet.HandUp(unsupported);
                }

                code.Variables = variables;
            }
        });
        code.Mark(done);
        if (run.Error is { } target)
        {
            values.Assign(target, error);
        }
    }

    /// <summary>Writes a statement that can end the parser.</summary>
    public void Write(Statement statement)
    {
        switch (statement)
        {
            case Extract extract:
                WriteExtract(extract.Header, extract.VarbitWidth);
                break;
            case ExtractNext { Header.Stack: { } stack } extract:
                Cell next = packet.Places.NextIndexOf(stack);
                FailIf(next >= stack.Size, ParserError.StackOutOfBounds);
                WriteExtract(new HeaderRef(extract.Header, new NextIndex(stack)), extract.VarbitWidth);
                code.Add(next, 1);
                break;
            case Lookahead lookahead:
                int size = (int)(((long)lookahead.Offset + lookahead.Target.Width + 7) / 8);
                Require(size, size);
                packet.Reads.LookedAhead(packet.Cursor, lookahead, size);
                values.Assign(lookahead.Target,
                    WireWriter.Peek(Bytes.Frame(packet.Cursor), lookahead.Offset, lookahead.Target.Width));
                break;
            case Advance advance:
                Word bytes = WholeBytes(advance.Bits);
                Require(bytes, 0);
                code.Add(packet.Cursor, bytes);
                break;
            case Verify verify:
                code.If(!values.Number(verify.Condition), () => Fail(values.Number(verify.Error).Low(32)));
                break;
        }
    }

    /// <summary>The states that can be reached, in reverse postorder; and those that a later one leads to.</summary>
    private static (List<ParserState>, HashSet<string>) Order(Parser parser)
    {
        Dictionary<string, ParserState> unvisited = parser.States.ToDictionary(state => state.Name);
        (List<ParserState> finished, HashSet<string> open, HashSet<string> loops) = ([], [], []);
        parser.States.Take(1).ToList().ForEach(state => Visit(state.Name));
        finished.Reverse();
        return (finished, loops);

        void Visit(string name)
        {
            if (unvisited.Remove(name, out ParserState? state))
            {
                open.Add(name);
                state.Transitions.Reverse().Select(transition => transition.Next).OfType<string>().ToList()
                    .ForEach(Visit);
                open.Remove(name);
                finished.Add(state);
            }
            else if (open.Contains(name))
            {
                loops.Add(name);
            }
        }
    }

    private void WriteSelect(ParserState state, Jumps<string> jumps)
    {
        Arithmetic arithmetic = new(code);
        Wide[] keys = [.. state.Keys.Select(key => arithmetic.Share(values.Evaluate(key)))];
        foreach (Transition transition in state.Transitions)
        {
            code.If(Word.All(transition.Match.Zip(keys, Matches)), () => code.If(IsInSet(transition), () =>
            {
                if (transition.Next is { } next)
                {
                    jumps.Goto(next);
                }
                else
                {
                    code.Goto(done);
                }
            }));
        }

        FailIf(1, ParserError.NoMatch);

        Word Matches(FieldMatch match, Wide key)
        {
            Wide Like(BigInteger bits) => Wide.Constant(key.Width, bits);

            return match.High is { } high
                ? !arithmetic.Less(key, Like(match.Value)) & !arithmetic.Less(Like(high), key)
                : Arithmetic.Equal(key.Zip(Like(match.Mask), (bits, mask) => bits & mask), Like(match.Value));
        }

        Word IsInSet(Transition transition)
        {
            if (transition.Set is not { } set)
            {
                return 1;
            }

            RuleLayout layout = new(((MatchSet)packet.ObjectOf(set)).Layout, actionWords: 0);
            return new LookupWriter(packet, layout, packet.Layout.TableOf(set, layout))
                .Find(() => [.. keys.Skip(transition.FirstSetKey).Take(set.Widths.Length)]);
        }
    }

    private void WriteExtract(HeaderRef target, Expression? varbitWidth)
    {
        Field? varbit = varbitWidth is null ? null : target.Header.Varbit;
        int size = packet.Places.Layout[target.Header].FixedBytes;
        Word bytes = varbit is null ? 0 : WholeBytes(varbitWidth!);
        Require(bytes + size, size);
        FailIf(bytes * 8 > (varbit?.Width ?? 0), ParserError.HeaderTooShort);
        Element element = values.ElementOf(target);
        new WireWriter(packet).Extract(target.Header, element, bytes);
        new HeaderWriter(packet).SetValid(target.Header, element, true);
    }

    private Word WholeBytes(Expression bits)
    {
        Word count = code.Let(values.Number(bits));
        FailIf(count & 7, ParserError.ParserInvalidArgument);
        return code.Let(count >> 3);
    }

    private void Require(Word bytes, int atLeast)
    {
        if (atLeast > WireWriter.MaxBytes)
        {
            throw new UnsupportedException($"a header of more than {WireWriter.MaxBytes} bytes");
        }

        Word after = code.Let(packet.Cursor + bytes);
        FailIf(after > end, ParserError.PacketTooShort);
        packet.HandUpIf(after > Scratch.WindowEnd, Cause.LongHeaders);
    }

    private void FailIf(Word condition, ParserError kind) =>
        code.If(condition, () => Fail(packet.Pipeline.CodeOf(kind)));

    private void Fail(Word errorCode)
    {
        code.Set(error, errorCode);
        code.Goto(done);
    }
}
