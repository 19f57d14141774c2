using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>Lowers a parser to one state machine, with a copy of a sub-parser's states for each call.</summary>
internal sealed class ParserLowering(Lowerer lowerer)
{
    private readonly SelectLowering selects = new(lowerer);
    private UniqueNames names = new();

    private CodeBuilder Code => lowerer.Code;

    /// <summary>The states of a parser whose parameters are bound.</summary>
    public ImmutableArray<ParserState> Lower(BlockInstance parser)
    {
        names = new UniqueNames();
        ImmutableArray<Statement> prologue = Code.CaptureDetached(() => lowerer.Statements.Enter(parser));
        List<ParserState> states = States(parser, "", accept: null);
        ParserState start = states[0];
        if (states.Exists(state => state.Transitions.Any(transition => transition.Next == start.Name))
            && !prologue.IsEmpty)
        {
            states.Insert(
                0, new ParserState(names.Take(start.Name), prologue, [], GoTo(start.Name)) { Source = start.Source });
        }
        else
        {
            states[0] = start with { Body = [.. prologue, .. start.Body] };
        }

        List<ParserState> split = [];
        states.ForEach(state => Split(state, split));
        return [.. split];
    }

    /// <summary>Runs a sub-parser whose parameters are bound.</summary>
    public void Inline(BlockInstance parser)
    {
        string continuation = names.Take($"{parser.Symbol.Name}_accept");
        List<ParserState> states = States(parser, $"{parser.Symbol.Name}_", continuation);
        Code.Emit(new EnterParser(states[0].Name, continuation, [.. states]));
    }

    private static ImmutableArray<Transition> GoTo(string? state) => [new Transition([], state)];

    private static bool EntersParser(Statement statement) =>
        Walk.Statements([statement]).Any(each => each is EnterParser);

    /// <summary>The states that can be reached, beginning with "start".</summary>
    private List<ParserState> States(BlockInstance parser, string prefix, string? accept)
    {
        OrderedDictionary<StateSymbol, string> found = [];
        List<ParserState> states = [];
        SourceSpan outer = lowerer.Span;
        NameOf(parser.Symbol.States.First(state => state.Name == "start"));
        for (int i = 0; i < found.Count; i++)
        {
            (StateSymbol symbol, string name) = found.GetAt(i);
            (ImmutableArray<Expression> keys, ImmutableArray<Transition> transitions) = ([], []);
            lowerer.Span = symbol.Span;
            lowerer.WorkLimit.Spend(WorkLimit.NodeCost);
            ImmutableArray<Statement> body = Code.CaptureDetached(() =>
            {
                lowerer.Statements.Lower(symbol.Body, parser.Frame);
                (keys, transitions) = selects.Lower(symbol, parser.Frame, NameOf);
            });
            states.Add(new ParserState(name, body, keys, transitions) { Source = symbol.Span.ToPosition() });
        }

        lowerer.Span = outer;
        return states;

        // As on BMv2, "reject" ends the parser and leaves the error as it is.
        string? NameOf(StateSymbol state) => state == StateSymbol.Accept ? accept
            : state == StateSymbol.Reject ? null
            : found.TryGetValue(state, out string? name) ? name
            : found[state] = names.Take(prefix + state.Name);
    }

    /// <summary>Splits a state where it enters sub-parsers, and at the branches around those places.</summary>
    private void Split(ParserState state, List<ParserState> into)
    {
        using WorkLimit.Level level = lowerer.WorkLimit.Descend();
        (string name, int from) = (state.Name, 0);
        for (int i = 0; i < state.Body.Length; i++)
        {
            if (state.Body[i] is EnterParser enter)
            {
                into.Add(Piece(name, state.Body[from..i], GoTo(enter.Start)));
                enter.States.ToList().ForEach(inner => Split(inner, into));
                (name, from) = (enter.Continuation, i + 1);
            }
            else if (state.Body[i] is If branch && EntersParser(branch))
            {
                string then = names.Take($"{state.Name}_true");
                string otherwise = names.Take($"{state.Name}_false");
                string join = names.Take($"{state.Name}_join");
                ImmutableArray<Transition> fork = [new([FieldMatch.Exact(1, 1)], then), new([], otherwise)];
                into.Add(Piece(name, state.Body[from..i], fork) with { Keys = [branch.Condition] });
                Split(Piece(then, branch.Then, GoTo(join)), into);
                Split(Piece(otherwise, branch.Else, GoTo(join)), into);
                (name, from) = (join, i + 1);
            }
        }

        into.Add(state with { Name = name, Body = state.Body[from..] });

        ParserState Piece(string called, ImmutableArray<Statement> body, ImmutableArray<Transition> transitions) =>
            new(called, body, [], transitions) { Source = state.Source };
    }
}
