using System.Numerics;
using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Semantics;

/// <summary>
/// Warns of reads of variables that have no value yet, and of fields of headers that are invalid on every path. It
/// follows one top-level declaration, and assumes that whatever a call may write, it writes.
/// </summary>
internal sealed class FlowChecker(DiagnosticBag diagnostics)
{
    /// <summary>
    /// How often, on average, a parser's states are visited before the search for a fixed point gives up.
    /// </summary>
    private const int MaxVisitsPerState = 12;

    private readonly SlotMap slots = new();

    // What each action and table may write; and the abstract methods together, which any extern may call.
    private readonly Dictionary<Symbol, BigInteger> writes = [];
    private BigInteger callbackWrites;
    private BigInteger written;
    private bool isSilent;

    // Null in unreachable code.
    private Unset? now = default(Unset);

    public static void Check(CheckedProgram program, DiagnosticBag diagnostics)
    {
        foreach (Symbol declaration in
            program.Declarations.Where(each => each is BlockSymbol or CallableSymbol or InstanceSymbol))
        {
            new FlowChecker(diagnostics).Visit(declaration);
        }
    }

    private static Unset? Join(Unset? one, Unset? other) =>
        one is { } a && other is { } b
            ? new Unset(a.OnAllPaths & b.OnAllPaths, a.OnSomePath | b.OnSomePath)
            : one ?? other;

    /// <summary>The source text of a part of a variable, for messages.</summary>
    private static string Spell(BoundExpression part) => part switch
    {
        BoundField field => $"{Spell(field.Target)}.{field.Field.Name}",
        BoundIndex element => $"{Spell(element.Target)}[{(element.Index.Value as IntegerValue)?.Value}]",
        BoundName name => name.Symbol.Name,
        _ => Spell(SlotMap.ContainerOf(part)!),
    };

    private void Visit(Symbol symbol)
    {
        switch (symbol)
        {
            case VariableSymbol variable:
                Declare(variable, isSet: false);
                if (variable.Initializer is { } value)
                {
                    Assign(new BoundName(variable, variable.Type, variable.Span), value);
                }

                break;
            case CallableSymbol { Body: { } body } callable:
                (Unset? outside, now, written) = (now, default(Unset), 0);
                Declare(callable.Parameters);
                Visit(body);
                (writes[callable], now) = (written, outside);
                break;
            case InstanceSymbol instance:
                foreach (Symbol member in instance.Members)
                {
                    Visit(member);
                    callbackWrites |= writes.GetValueOrDefault(member);
                }

                break;
            case TableSymbol table:
                writes[table] = table.Actions.Aggregate(BigInteger.Zero, (all, listed) => listed.Arguments
                    .Where(argument => argument.Parameter.Direction != Direction.In)
                    .Aggregate(
                        all | writes.GetValueOrDefault(listed.Action),
                        (more, each) => more | (slots.Locate(each.Value)?.Mask ?? 0)));
                break;
            case BlockSymbol { HasBody: true } block:
                Declare(block.Parameters);
                block.Locals.ToList().ForEach(Visit);
                Visit(block.Body);
                VisitStates(block.States);
                break;
        }
    }

    private void Declare(ImmutableArray<ParameterSymbol> parameters)
    {
        foreach (ParameterSymbol parameter in
            parameters.Where(each => each.Direction is Direction.Out or Direction.InOut))
        {
            Declare(parameter, isSet: parameter.Direction == Direction.InOut);
        }
    }

    private void Declare(ValueSymbol symbol, bool isSet)
    {
        BigInteger slots = this.slots.Add(symbol).Mask;
        Clear(isSet || symbol.Type is BitsType { Width: 0 } ? 0 : slots);
    }

    private void VisitStates(ImmutableArray<StateSymbol> states)
    {
        Dictionary<StateSymbol, Unset?> entries = states.Where(state => state.Name == "start")
            .ToDictionary(state => state, _ => now);
        Queue<StateSymbol> pending = new(entries.Keys);
        HashSet<StateSymbol> queued = [];
        isSilent = true;
        for (int visits = 0; pending.TryDequeue(out StateSymbol? state); visits++)
        {
            if (visits > MaxVisitsPerState * (states.Length + 2))
            {
                return;
            }

            queued.Remove(state);
            VisitState(state, entries[state]);
            foreach (StateSymbol next in state.Cases.Select(each => each.Next))
            {
                Unset? before = entries.GetValueOrDefault(next);
                if ((entries[next] = Join(before, now)) != before && queued.Add(next))
                {
                    pending.Enqueue(next);
                }
            }
        }

        isSilent = false;
        states.ToList().ForEach(state => VisitState(state, entries.GetValueOrDefault(state)));
    }

    private void VisitState(StateSymbol state, Unset? entry)
    {
        now = entry;
        state.Body.ToList().ForEach(Visit);
        state.Keys.ToList().ForEach(Read);
    }

    private void Visit(BoundStatement? statement)
    {
        switch (statement)
        {
            case BoundBlock block:
                block.Statements.ToList().ForEach(Visit);
                break;
            case BoundDeclaration declaration:
                Visit(declaration.Symbol);
                break;
            case BoundAssignment assignment:
                Read(assignment.Operator is null ? null : assignment.Target);
                Assign(assignment.Target, assignment.Value);
                break;
            case BoundCallStatement call:
                Read(call.Call);
                break;
            case BoundIf branch:
                VisitEither(branch.LiveArms());
                break;
            case BoundSwitch choice:
                Read(choice.Subject);
                Unset? skipped = choice.Cases is [.., { IsDefault: true }] ? null : now;
                VisitEither(choice.Cases.Select((BoundExpression?, BoundStatement?) (each) => (null, each.Body)));

                // The labels may cover every value, so the path that matches none must not cause a "may be read"
                // warning.
                now = Join(now, now is null || skipped is null ? skipped : skipped.Value with { OnSomePath = 0 });
                break;
            case BoundFor loop:
                loop.Initializers.ToList().ForEach(Visit);
                Read(loop.Condition);
                VisitLoop([loop.Body, .. loop.Updates]);
                break;
            case BoundForIn loop:
                Read(loop.Collection);
                Read(loop.Last);
                VisitLoop([loop.Body]);
                break;
            case BoundReturn or BoundExit:
                Read((statement as BoundReturn)?.Value);
                now = null;
                break;
        }
    }

    private void VisitEither(IEnumerable<(BoundExpression? Condition, BoundStatement? Body)> arms)
    {
        (Unset? before, Unset? after) = (now, null);
        foreach ((BoundExpression? condition, BoundStatement? body) in arms)
        {
            now = before;
            Read(condition);
            before = now;
            Visit(body);
            after = Join(after, now);
        }

        now = after;
    }

    /// <summary>
    /// Visits a body once. An earlier iteration may have set anything, so nothing is definitely unset in the loop or
    /// after it.
    /// </summary>
    private void VisitLoop(List<BoundStatement> body)
    {
        Unset? before = this.now = this.now is { } now ? now with { OnAllPaths = 0 } : null;
        body.ForEach(Visit);
        this.now = this.now is { } after ? after with { OnAllPaths = 0 } : before;
    }

    private void Assign(BoundExpression target, BoundExpression value)
    {
        Read(value);
        bool isInvalid = value.Value is InvalidValue
            || (value.Type is StructType { Kind: StructKind.Header } && slots.Locate(value) is { IsExact: true } from
                && IsDefinitelyUnset(from.Mask));
        Write(target, isInvalid);
    }

    private void Write(BoundExpression target, bool isInvalid = false)
    {
        ReadIndexes(target);
        if (slots.Locate(target) is { IsField: false } range)
        {
            Set(range.Mask);
            Clear(isInvalid && range.IsExact ? range.Mask : 0);
        }
    }

    private void Read(BoundExpression? expression)
    {
        switch (expression)
        {
            case null or { Value: not null }:
                break;
            case BoundCall call:
                Call(call.Arguments, call.Target is null ? writes.GetValueOrDefault(call.Callee) : callbackWrites);
                break;
            case BoundBlockApply apply:
                Call(apply.Arguments, 0);
                break;
            case BoundTableApply apply:
                apply.Table.Keys.Where(key => slots.Locate(key.Value) is not null).ToList()
                    .ForEach(key => CheckRead(key.Value));
                Set(writes.GetValueOrDefault(apply.Table));
                break;
            case BoundBuiltinCall call:
                // A program that tests a header knows that it may be invalid, so the test ends the warnings too.
                Write(call.Target, isInvalid: call.Method == Builtin.SetInvalid);
                break;
            case { } when SlotMap.ContainerOf(expression) is not null || expression is BoundName:
                ReadIndexes(expression);
                CheckRead(expression);
                break;
            default:
                ExpressionFacts.Operands(expression).ToList().ForEach(Read);
                break;
        }
    }

    /// <summary>Reads what must be evaluated to find a part of a variable, but not the part itself.</summary>
    private void ReadIndexes(BoundExpression part)
    {
        if (SlotMap.ContainerOf(part) is { } container)
        {
            ReadIndexes(container);
            Read((part as BoundIndex)?.Index ?? (part as BoundSlice)?.Low);
        }
        else if (part is not BoundName)
        {
            Read(part);
        }
    }

    private void Call(ImmutableArray<BoundArgument> arguments, BigInteger writes)
    {
        foreach (BoundArgument argument in arguments.Where(each => each.Parameter.Direction != Direction.Out))
        {
            Read(argument.Value);
        }

        Set(writes);
        foreach (BoundArgument argument in
            arguments.Where(each => each.Parameter.Direction is Direction.Out or Direction.InOut))
        {
            Set(slots.Locate(argument.Value) is { IsField: false } range ? range.Mask : 0);
        }
    }

    private void CheckRead(BoundExpression part)
    {
        if (this.now is not { } now || this.slots.Locate(part) is not { IsExact: true } range)
        {
            return;
        }

        // Copying an invalid header or a half-filled struct is common and harmless.
        BigInteger slots = range.IsField ? range.Mask : range.Mask & ~this.slots.Headers;
        bool isSure = !slots.IsZero && IsDefinitelyUnset(slots) && slots == range.Mask;
        if (!isSure && (range.IsField || range.Count != 1 || (now.OnSomePath & slots).IsZero))
        {
            return;
        }

        // Warn only once for each variable.
        this.now = new Unset(now.OnAllPaths & ~slots, now.OnSomePath & ~slots);
        if (!isSilent)
        {
            Warn(part, range.IsField, isSure);
        }
    }

    private void Warn(BoundExpression part, bool isField, bool isSure)
    {
        if (!isField)
        {
            diagnostics.Warning(
                part.Span,
                "uninitialized_use",
                $"'{Spell(part)}' {(isSure ? "is" : "may be")} read before it has a value")
                .WithHelp(isSure ? "assign to it first" : "assign to it on every path, or where it is declared");
            return;
        }

        BoundExpression header = part;
        while (header.Type is not StructType { Kind: StructKind.Header })
        {
            header = SlotMap.ContainerOf(header)!;
        }

        diagnostics.Warning(
            part.Span, "invalid_header", $"this reads a field of '{Spell(header)}', which is invalid here")
            .WithHelp("extract the header or call 'setValid()' first");
    }

    private bool IsDefinitelyUnset(BigInteger slots) => this.now is { } now && (now.OnAllPaths & slots) == slots;

    private void Set(BigInteger slots)
    {
        written |= slots;
        this.now = this.now is { } now ? new Unset(now.OnAllPaths & ~slots, now.OnSomePath & ~slots) : null;
    }

    private void Clear(BigInteger slots) =>
        this.now = this.now is { } now ? new Unset(now.OnAllPaths | slots, now.OnSomePath | slots) : null;

    /// <summary>The scalars without a value and the invalid headers: on every path to here, and on some path.</summary>
    private readonly record struct Unset(BigInteger OnAllPaths, BigInteger OnSomePath);
}
