using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Semantics;

/// <summary>Checks the states of one parser. States are the only names in P4 that allow forward references.</summary>
internal sealed class StateChecker(Checker checker, BlockSymbol parser)
{
    private readonly Dictionary<string, StateSymbol> states = new()
    {
        ["accept"] = StateSymbol.Accept,
        ["reject"] = StateSymbol.Reject,
    };

    public ImmutableArray<StateSymbol> Check(List<StateSyntax> syntax)
    {
        int errors = checker.Diagnostics.ErrorCount;
        List<StateSymbol> states = syntax.ConvertAll(Declare);
        foreach ((StateSyntax written, StateSymbol state) in syntax.Zip(states))
        {
            checker.Within(new Context(Region.State, parser), () => CheckState(written, state));
        }

        if (!this.states.TryGetValue("start", out StateSymbol? start))
        {
            checker.Error(parser.Span, $"the parser '{parser.Name}' has no state 'start'");
        }
        else if (checker.Diagnostics.ErrorCount == errors)
        {
            CheckReach(start, states);
        }

        return [.. states];
    }

    private StateSymbol Declare(StateSyntax syntax)
    {
        StateSymbol state =
            new() { Name = syntax.Name.Text, Span = syntax.Name.Span, Annotations = checker.Annotations.Check(syntax) };
        if (state.Name is "accept" or "reject")
        {
            checker.Error(state.Span, $"the state '{state.Name}' is built in, and cannot be declared");
            return state;
        }

        states.TryAdd(state.Name, state);
        return checker.Names.Declare(state);
    }

    private StateSymbol CheckState(StateSyntax syntax, StateSymbol state)
    {
        state.Body = [.. syntax.Body.Select(checker.Statements.Check)];
        if (syntax.Keys is null)
        {
            state.Cases = syntax.Cases is [SelectCaseSyntax only]
                ? [new BoundSelectCase([], Target(only.Next), only.Span)]
                : [new BoundSelectCase([], StateSymbol.Reject, state.Span)];
            if (syntax.Cases is [])
            {
                checker.Diagnostics.Warning(
                    state.Span, "parser-transition", $"the state '{state.Name}' has no transition, so it rejects");
            }

            return state;
        }

        KeyShape keys = checker.Keysets.CheckSelectKeys(syntax.Keys);
        state.Keys = [.. keys.Leaves];
        state.Cases = [.. syntax.Cases.Select(
            each => new BoundSelectCase(checker.Keysets.Check(keys, each.Keysets), Target(each.Next), each.Span))];
        return state;
    }

    private StateSymbol Target(Identifier name)
    {
        if (!states.TryGetValue(name.Text, out StateSymbol? state))
        {
            checker.Error(name.Span, $"cannot find the state '{name}'")
                .WithHelp(Spelling.Suggest(name.Text, states.Keys));
        }

        checker.Recorder?.Note(state, name.Span);
        return state ?? StateSymbol.Reject;
    }

    private void CheckReach(StateSymbol start, List<StateSymbol> states)
    {
        HashSet<StateSymbol> reached = [start];
        for (Stack<StateSymbol> pending = new([start]); pending.TryPop(out StateSymbol? state);)
        {
            foreach (BoundSelectCase each in state.Cases.Where(each => reached.Add(each.Next)))
            {
                pending.Push(each.Next);
            }
        }

        // A select can always end the parser, by matching nothing.
        if (!reached.Any(
            state => state.Cases.IsEmpty || !state.Cases.Any(each => each.Keysets.All(keyset => keyset is AnyKeyset))))
        {
            checker.Error(parser.Span, $"the parser '{parser.Name}' never reaches 'accept' or 'reject'");
        }

        foreach (StateSymbol state in states.Where(state => !reached.Contains(state)))
        {
            checker.Diagnostics.Warning(
                state.Span, "unused", $"no transition leads from 'start' to the state '{state.Name}'");
        }
    }
}
