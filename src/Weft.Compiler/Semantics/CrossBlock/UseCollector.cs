using System.Runtime.CompilerServices;

namespace Weft.Compiler.Semantics;

/// <summary>Finds the <see cref="PipelineUses"/> of a program, by following every call from its blocks.</summary>
internal sealed class UseCollector
{
    private const int Ipv4EtherType = 0x0800;

    /// <summary>Each call is followed anew, so a short program can take long. Past this it gets no warnings.</summary>
    private const int MaxSteps = 2_000_000;

    private readonly List<PipelineUses> pipelines = [];

    // P4 has no recursion, so a parameter stands for one argument at a time.
    private readonly Dictionary<Symbol, Place?> places = [];
    private ExternArgument? argument;
    private bool followsIpv4EtherType;
    private Scope scope = new([]);
    private int steps;

    private PipelineUses Uses => pipelines[^1];

    /// <summary>One for each package under <c>main</c> that has a parser. None if a call cannot be followed.</summary>
    public static List<PipelineUses> Collect(InstanceSymbol main)
    {
        UseCollector collector = new();
        try
        {
            collector.VisitPackage(collector.Resolve(main.Construction, collector.scope));
            return collector.pipelines;
        }
        catch (GaveUpException)
        {
            return [];
        }
    }

    private static IEnumerable<StateSymbol> Reachable(BlockSymbol parser)
    {
        List<StateSymbol> states = [.. parser.States.Where(state => state.Name == "start")];
        HashSet<StateSymbol> seen = [.. states];
        for (int i = 0; i < states.Count; i++)
        {
            states.AddRange(states[i].Cases.Select(each => each.Next).Where(seen.Add));
        }

        return states;
    }

    private static bool SelectsIpv4(BoundSelectCase selectCase) => selectCase.Keysets.Any(keyset =>
        keyset is ValueKeyset { Value: { Type.Representation: BitsType { Width: 16 }, Value: IntegerValue number } }
        && number.Value == Ipv4EtherType);

    private Block Resolve(BoundExpression instance, Scope home)
    {
        Step();
        return instance switch
        {
            BoundConstruction { Type: BlockType type } made => new Block(type, made.Arguments, home),
            BoundName { Symbol: InstanceSymbol named } => Resolve(named.Construction, home),
            BoundName name when home.Given.TryGetValue(name.Symbol, out (BoundExpression Value, Scope Home) given) =>
                Resolve(given.Value, given.Home),
            BoundIndex element => Resolve(element.Target, home),
            _ => throw new GaveUpException(),
        };
    }

    private void VisitPackage(Block package)
    {
        List<Block> blocks = [.. package.Type.Symbol.ConstructorParameters
            .Join(package.Arguments, parameter => parameter, each => each.Parameter, (_, each) => each.Value)
            .Where(value => value.Type is BlockType).Select(value => Resolve(value, package.Home))];
        if (blocks is not [{ Type.Symbol.Kind: BlockKind.Parser } parser, ..])
        {
            blocks.FindAll(block => block.Type.Symbol.Kind == BlockKind.Package).ForEach(VisitPackage);
            return;
        }

        // Blocks share a value if they take its type. Headers whose type also serves for metadata cannot be followed.
        Dictionary<P4Type, Place> shared = [];
        List<Place> parsed = PlacesOf(parser);
        int headers = parser.Type.Symbol.Parameters.ToList().FindIndex(each => each.Direction == Direction.Out);
        if (headers < 0 || parsed.Count(place => place == parsed[headers]) > 1)
        {
            return;
        }

        pipelines.Add(new PipelineUses(parsed[headers], pipelines));
        foreach (Block block in blocks)
        {
            Uses.Blocks.Add(block.Type.Symbol);
            Visit(block, [.. PlacesOf(block)]);
        }

        List<Place> PlacesOf(Block block) =>
        [
            .. from parameter in block.Type.Symbol.Parameters
               let type = block.Type.Substitution.Apply(parameter.Type)
               select shared.GetValueOrDefault(type) ?? (shared[type] = new Place(parameter.Name, type)),
        ];
    }

    private void Visit(Block block, Place?[] arguments)
    {
        BlockSymbol symbol = block.Type.Symbol;
        (Scope outer, bool followed) = (scope, followsIpv4EtherType);
        scope = new Scope(
            block.Arguments.ToDictionary(Symbol (each) => each.Parameter, each => (each.Value, block.Home)));
        Bind(symbol.Parameters, arguments);
        symbol.Locals.OfType<VariableSymbol>().ToList().ForEach(variable => Read(variable.Initializer));
        Visit(symbol.Body);
        HashSet<StateSymbol> ipv4 =
            [.. symbol.States.SelectMany(state => state.Cases).Where(SelectsIpv4).Select(each => each.Next)];
        foreach (StateSymbol state in Reachable(symbol))
        {
            followsIpv4EtherType = ipv4.Contains(state) || (followed && state.Name == "start");
            state.Body.ToList().ForEach(Visit);
            state.Keys.ToList().ForEach(Read);
        }

        (scope, followsIpv4EtherType) = (outer, followed);
    }

    private void Visit(BoundStatement? statement)
    {
        Step();
        switch (statement)
        {
            case BoundBlock block:
                block.Statements.ToList().ForEach(Visit);
                break;
            case BoundDeclaration { Symbol: VariableSymbol variable }:
                Read(variable.Initializer);
                break;
            case BoundAssignment assignment:
                Read(assignment.Operator is null ? null : assignment.Target);
                Read(assignment.Value);
                ConstantValue? constant = assignment.Operator is null ? assignment.Value.Value : null;
                Note(constant is InvalidValue ? UseKind.Remove : UseKind.Write, assignment.Target, constant);
                break;
            case BoundCallStatement call:
                Read(call.Call);
                break;
            case BoundIf branch:
                foreach ((BoundExpression? condition, BoundStatement? body) in branch.LiveArms())
                {
                    Read(condition);
                    Visit(body);
                }

                break;
            case BoundSwitch choice:
                Read(choice.Subject);
                choice.Cases.ToList().ForEach(each => Visit(each.Body));
                break;
            case BoundFor loop:
                Read(loop.Condition);
                loop.Initializers.Add(loop.Body).AddRange(loop.Updates).ToList().ForEach(Visit);
                break;
            case BoundForIn loop:
                // The variable is a copy of each element, through which a deparser can emit a stack.
                places[loop.Variable] = loop.Last is null ? Locate(loop.Collection) : null;
                Read(loop.Last is null ? null : loop.Collection);
                Read(loop.Last);
                Visit(loop.Body);
                break;
            case BoundReturn result:
                Read(result.Value);
                break;
        }
    }

    private void Read(BoundExpression? expression)
    {
        Step();
        switch (expression)
        {
            case null or { Value: not null }:
                break;
            case BoundCall { Callee.Body: not null } call:
                Call(call.Callee, call.Arguments);
                break;
            case BoundCall call:
                CallExtern(call);
                break;
            case BoundBlockApply { Target.Type: BlockType type } apply:
                Visit(Resolve(apply.Target, scope), Pass(type.Symbol.Parameters, apply.Arguments));
                break;
            case BoundTableApply { Table: TableSymbol table } when scope.Applied.Add(table):
                table.Keys.ToList().ForEach(key => Read(key.Value));
                table.Actions.ToList().ForEach(listed => Call(listed.Action, listed.Arguments));
                break;
            case BoundBuiltinCall { Method: Builtin.IsValid or Builtin.PushFront } call:
                Locate(call.Target);
                break;
            case BoundBuiltinCall call:
                Note(call.Method == Builtin.SetValid ? UseKind.SetValid : UseKind.Remove, call.Target);
                break;
            case BoundStackMember { Member: StackMember.LastIndex or StackMember.NextIndex }:
                break;
            case { } when expression is BoundName || SlotMap.ContainerOf(expression) is not null:
                Note(UseKind.Read, expression);
                break;
            default:
                ExpressionFacts.Operands(expression).ToList().ForEach(Read);
                break;
        }
    }

    private void Call(CallableSymbol callee, ImmutableArray<BoundArgument> arguments)
    {
        Bind(callee.Parameters, Pass(callee.Parameters, arguments));
        Visit(callee.Body);
    }

    private void CallExtern(BoundCall call)
    {
        ExternArgument? outer = argument;
        foreach ((ParameterSymbol parameter, BoundExpression value) in call.Arguments)
        {
            argument = new ExternArgument(call, call.Callee.Parameters.IndexOf(parameter));
            switch ((call.Target?.Type as ExternType)?.Symbol.Name, call.Callee.Name, parameter.Direction)
            {
                case ("packet_in", "extract", Direction.Out):
                    if (Note(UseKind.Extract, value) is { } header && followsIpv4EtherType)
                    {
                        Uses.SelectedAsIpv4.Add(header);
                    }

                    break;
                case ("packet_out", "emit", _):
                    Emit(value);
                    break;
                case (_, _, Direction.Out or Direction.InOut):
                    Note(UseKind.Write, value);
                    break;
                default:
                    Read(value);
                    break;
            }
        }

        argument = outer;
    }

    private void Emit(BoundExpression value)
    {
        if (value is BoundAggregate list)
        {
            list.Items.ToList().ForEach(item => Emit(item.Value));
        }
        else
        {
            Note(UseKind.Emit, value);
        }
    }

    /// <summary>The place for which each parameter stands. A number that is passed in is read at once.</summary>
    private Place?[] Pass(ImmutableArray<ParameterSymbol> parameters, ImmutableArray<BoundArgument> arguments)
    {
        Place?[] passed = new Place?[parameters.Length];
        foreach ((ParameterSymbol parameter, BoundExpression value) in arguments)
        {
            if (parameter.Direction is Direction.Out or Direction.InOut || value.Type is StructType or ArrayType)
            {
                passed[parameters.IndexOf(parameter)] = Locate(value);
            }
            else
            {
                Read(value);
            }
        }

        return passed;
    }

    private void Bind(ImmutableArray<ParameterSymbol> parameters, Place?[] arguments)
    {
        foreach ((int index, ParameterSymbol parameter) in parameters.Index())
        {
            places[parameter] = arguments.ElementAtOrDefault(index);
        }
    }

    private Place? Note(UseKind kind, BoundExpression part, ConstantValue? written = null)
    {
        Place? place = Locate(part);
        if (place is not null)
        {
            Uses.Add(new Use(kind, place, part.Span, Uses.Blocks.Count - 1, argument) { Value = written });
        }

        return place;
    }

    /// <summary>Null for what is no part of the shared data. Whatever must be evaluated to find it is read.</summary>
    private Place? Locate(BoundExpression part)
    {
        if (part is BoundName name)
        {
            return places.GetValueOrDefault(name.Symbol);
        }

        if (SlotMap.ContainerOf(part) is not { } container)
        {
            Read(part);
            return null;
        }

        Read((part as BoundIndex)?.Index ?? (part as BoundSlice)?.Low);
        Place? whole = Locate(container);
        return part is BoundField field ? whole?.Part(field.Field.Name) : whole;
    }

    private void Step()
    {
        if (++steps > MaxSteps || !RuntimeHelpers.TryEnsureSufficientExecutionStack())
        {
            throw new GaveUpException();
        }
    }

    /// <summary>An instance of a parser, control or package.</summary>
    /// <param name="Home">Where the arguments of its constructor are written.</param>
    private sealed record Block(BlockType Type, ImmutableArray<BoundArgument> Arguments, Scope Home);

    /// <summary>One application of a block.</summary>
    /// <param name="Given">The arguments of its constructor.</param>
    private sealed record Scope(Dictionary<Symbol, (BoundExpression Value, Scope Home)> Given)
    {
        public HashSet<TableSymbol> Applied { get; } = [];
    }

    private sealed class GaveUpException : Exception;
}
