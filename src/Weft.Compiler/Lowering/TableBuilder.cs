using System.Numerics;
using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>Makes the Model's table from a declaration.</summary>
internal sealed class TableBuilder(Lowerer lowerer)
{
    /// <summary>The size of a table that states none, as in p4c.</summary>
    private const long DefaultSize = 1024;

    private readonly Dictionary<string, ActionInstance> firstOfName = [];

    /// <param name="exitFlag">As in <see cref="CallLowering.TableActionBody"/>.</param>
    public void Build(TableInstance table, FieldRef? exitFlag)
    {
        (TableSymbol symbol, Frame frame, SourceSpan outer) = (table.Symbol, table.Frame, lowerer.Span);
        lowerer.Span = symbol.Span;
        lowerer.Instances.ReserveName("table", table);
        ListActions(table);
        ImmutableArray<TableAction> actions =
            [.. table.Actions.Select(each => Bind(each.Action, each.Reference, frame, exitFlag))];
        (ImmutableArray<TableKey> keys, ImmutableArray<Expression> selectorKeys) = Keys(table);
        TableExtras extras = lowerer.Architecture.Configure(table, [.. symbol.Properties
            .Where(property => property.Name is not ("size" or "largest_priority_wins" or "priority_delta"))]);
        if (!selectorKeys.IsEmpty && extras.Profile?.Algorithm is null)
        {
            lowerer.Diagnostics.Warning(
                symbol.Span, "ignore", $"table '{symbol}' has no action selector, so its selector keys are ignored");
            selectorKeys = [];
        }

        BoundProperty? size = symbol.Properties.FirstOrDefault(property => property.Name == "size");
        long declared = size is null
            ? 0
            : lowerer.Instances.Number(size.Value, frame, long.MaxValue, "the size of a table");
        table.DeclaredSize = declared == 0 ? DefaultSize : declared;
        ImmutableArray<InitialEntry> entries = new EntryBuilder(lowerer, table, keys, Call).Build();
        table.Table = new Table(table.Name)
        {
            Source = symbol.Position,
            Keys = keys,
            SelectorKeys = selectorKeys,
            Actions = actions,
            Size = Math.Max(table.DeclaredSize, entries.Length),
            DefaultAction = (symbol.DefaultAction ?? ImpliedDefault(symbol)) is { } onMiss ? Call(onMiss) : null,
            DefaultIsConst = symbol.DefaultIsConst,
            Entries = entries,
            EntriesAreConst = symbol.Entries?.IsConst ?? false,
            IsHidden = table.IsHidden,
            SupportsTimeout = extras.SupportsTimeout,
            Counter = extras.Counter,
            Meter = extras.Meter,
            MeterResult = extras.MeterResult,
            Profile = extras.Profile,
            GroupActions = [.. actions.Where((_, i) => extras.Profile?.Algorithm is not null
                && table.Actions[i].Reference?.Annotations.Find("groupaction") is not null)],
            EmptyGroupAction = extras.EmptyGroupAction is { } whenEmpty ? Call(whenEmpty) : null,
        };
        lowerer.Span = outer;

        ActionCall Call(BoundActionReference call) => new(
            actions[table.Actions.FindIndex(each => each.Action.Symbol == call.Action)],
            [.. DataParameters(call.Action).Select(parameter => ActionData(call, parameter, frame))]);
    }

    public static IEnumerable<ParameterSymbol> DataParameters(CallableSymbol action) =>
        action.Parameters.Where(parameter => parameter.Direction == Direction.None);

    private BoundActionReference? ImpliedDefault(TableSymbol table) =>
        lowerer.NoAction is { } action ? new BoundActionReference(action, [], [], table.Span) : null;

    private void ListActions(TableInstance table)
    {
        foreach (BoundActionReference listed in table.Symbol.Actions)
        {
            table.Actions.Add((lowerer.Calls.FindAction(listed.Action, table.Frame), listed));
        }

        if ((table.Symbol.DefaultAction?.Action ?? lowerer.NoAction) is { } onMiss
            && !table.Actions.Exists(each => each.Action.Symbol == onMiss))
        {
            table.Actions.Add((lowerer.Calls.FindAction(onMiss, table.Frame), null));
        }
    }

    private BigInteger ActionData(BoundActionReference call, ParameterSymbol parameter, Frame frame) =>
        call.Arguments.FirstOrDefault(argument => argument.Parameter == parameter) is { } given
            ? ((Constant)TypeLayout.Pack(lowerer.Instances.Evaluate(given.Value, frame))).Bits
            : throw new LoweringException(call.Span, $"'{call.Action}' needs an argument for '{parameter}'");

    /// <summary>The action with its directional parameters bound. Tables that bind them alike share one body.</summary>
    private TableAction Bind(ActionInstance action, BoundActionReference? reference, Frame frame, FieldRef? exitFlag)
    {
        BoundArgument[] bound =
            [.. reference?.Arguments.Where(argument => argument.Parameter.Direction != Direction.None) ?? []];
        List<Value>? arguments =
            lowerer.Code.WithoutEffects(() => lowerer.Calls.Evaluate(bound, frame).ConvertAll(each => each.Value));
        foreach ((List<Value> earlier, bool flagsExit, TableAction shared) in action.Bodies)
        {
            if (arguments is not null && flagsExit == (exitFlag is not null)
                && earlier.Zip(arguments).All(pair => pair.First.IsSameAs(pair.Second)))
            {
                return shared;
            }
        }

        ImmutableArray<ActionParameter> parameters =
            action.Data ??= [.. DataParameters(action.Symbol).Select(each => ActionData(each, action.Frame))];
        RequireOneSignature(action, parameters);
        IEnumerable<Operand> data = DataParameters(action.Symbol).Zip(parameters, (symbol, parameter) =>
        {
            P4Type type = action.Frame.Types.Apply(symbol.Type);
            ParameterRef value = new(parameter);
            return new Operand(
                symbol, type, TypeLayout.BitsOf(type) is null ? lowerer.Layout.Unpack(value, type) : new Scalar(value));
        });
        ImmutableArray<Statement> body =
            lowerer.Calls.TableActionBody(action, () => [.. lowerer.Calls.Evaluate(bound, frame), .. data], exitFlag);
        TableAction made = new(action.Name, parameters, body) { Source = action.Symbol.Position };
        if (arguments is not null)
        {
            action.Bodies.Add((arguments, exitFlag is not null, made));
        }

        return made;
    }

    /// <summary>The control plane treats actions with the same name as one, so their parameters must agree.</summary>
    private void RequireOneSignature(ActionInstance action, ImmutableArray<ActionParameter> parameters)
    {
        ActionInstance first = firstOfName.TryAdd(action.Name, action) ? action : firstOfName[action.Name];
        if (!Signature(first.Data!.Value).SequenceEqual(Signature(parameters)))
        {
            lowerer.Diagnostics
                .Error(action.Span, $"two actions with different parameters are both called '{action.Name}'")
                .WithNote("the other is here", first.Span);
        }

        static IEnumerable<string> Signature(ImmutableArray<ActionParameter> all) =>
            all.Select(each => $"{each.Name} {each.Width}");
    }

    /// <summary>The control plane gives a struct as one string of bits.</summary>
    private ActionParameter ActionData(ParameterSymbol parameter, Frame frame)
    {
        P4Type type = frame.Types.Apply(parameter.Type);
        lowerer.Span = parameter.Span;
        BitsType bits = TypeLayout.BitsOf(type) ?? new BitsType(lowerer.Layout.PackedWidth(type));
        return new ActionParameter(ControlPlaneNames.Of(parameter), bits.Width, bits.Signed);
    }

    private (ImmutableArray<TableKey>, ImmutableArray<Expression>) Keys(TableInstance table)
    {
        ImmutableArray<BoundKey> written = table.Symbol.Keys;
        lowerer.Span = table.Span;
        List<Value>? values = lowerer.Code.WithoutEffects(() =>
            written.Select(key => lowerer.Expressions.Lower(key.Value, table.Frame)).ToList());
        values ??= table.KeyStorage =
            [.. written.Select(key => lowerer.Storage.Temporary(table.Frame.TypeOf(key.Value)))];

        (List<TableKey> keys, List<Expression> selectorKeys) = ([], []);
        foreach ((BoundKey key, Value value) in written.Zip(values))
        {
            lowerer.Span = key.Span;
            P4Type type = table.Frame.TypeOf(key.Value);
            _ = lowerer.Layout.PackedWidth(type);
            Expression bits = value is Scalar scalar ? scalar.Expression : TypeLayout.Pack(value);
            if (lowerer.Architecture.IsSelector(key.MatchKind))
            {
                selectorKeys.Add(bits);
                continue;
            }

            (string name, MatchKind kind) = (ControlPlaneNames.Of(key), KindOf(key));
            keys.Add(bits is Binary { Operator: BinaryOperator.And, Right: Constant mask } masked
                ? new TableKey(name, kind, masked.Left, mask.Bits)
                : new TableKey(name, kind, bits));
            if (kind == MatchKind.Lpm && keys.Count(each => each.Kind == MatchKind.Lpm) == 2)
            {
                lowerer.Diagnostics.Error(key.Span, $"table '{table.Symbol}' has more than one 'lpm' key")
                    .WithHelp("match all but one of them with 'ternary'");
            }
        }

        lowerer.Span = table.Span;
        return ([.. keys], [.. selectorKeys]);
    }

    private MatchKind KindOf(BoundKey key)
    {
        MatchKind? kind = key.MatchKind.Name switch
        {
            "exact" => MatchKind.Exact,
            "lpm" => MatchKind.Lpm,
            "ternary" => MatchKind.Ternary,
            _ => lowerer.Architecture.KindOf(key.MatchKind),
        };
        if (kind is null)
        {
            lowerer.Diagnostics.Error(key.Span, $"{lowerer.Architecture.Name} has no match kind '{key.MatchKind}'");
        }

        return kind ?? MatchKind.Ternary;
    }
}
