using System.Numerics;
using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering.Portable;

/// <summary>PSA's externs but for the checksums: their constructors, methods and table properties.</summary>
internal sealed class PsaResources(Lowerer lowerer) : ResourceLowering(lowerer)
{
    private static readonly string[] Properties =
    [
        "psa_direct_counter", "psa_direct_meter", "psa_implementation", "psa_empty_group_action", "psa_idle_timeout",
        "size",
    ];

    private readonly Dictionary<ExternObject, (Constant Lowest, BigInteger Span)> ranges = [];
    private readonly Dictionary<SourcePosition, SourceSpan> directCalls = [];
    private int digests;

    private CodeBuilder Code => Lowerer.Code;

    public bool Construct(ExternObject instance, ExternUse constructor)
    {
        ImmutableArray<P4Type> types = instance.Type.TypeArguments;
        switch (instance.Type.Symbol.Name, constructor.Arity, types.Length)
        {
            case ("Counter", 2, 2) or ("DirectCounter", 1, _):
                MakeCounter(instance, constructor, types.LastOrDefault(), isCalled: constructor.Arity == 1);
                break;
            case ("Meter", 2, 1) or ("DirectMeter", 1, _):
                MakeMeter(instance, constructor, types.LastOrDefault(), isCalled: constructor.Arity == 1);
                break;
            case ("Register", 1 or 2, 2):
                MakeRegister(instance, constructor);
                break;
            case ("ActionProfile", 1, _) or ("ActionSelector", 3, _):
                string? algorithm = constructor.Arity == 1 ? null : PsaChecksums.AlgorithmOf(constructor);
                MakeProfile(instance, constructor, algorithm);
                break;
            case ("Digest", 0, 1):
                instance.DataType = types[0];
                ImmutableArray<int> widths = Lowerer.Layout.MessageWidths(types[0]);
                instance.Resource =
                    new Digest(Reserve("digest", instance), ++digests, widths) { Source = instance.Position };
                break;
            case ("Random", 2, 1):
                ranges[instance] = RangeOf(constructor);
                break;
            default:
                return false;
        }

        return true;
    }

    public bool Call(ExternUse call)
    {
        Resource? resource = call.Target!.Resource;
        if (resource is Counter { Size: null } or Meter { Size: null })
        {
            directCalls[Lowerer.Span.ToPosition()] = call.Span;
        }

        switch (resource, call.Name, call.Arity)
        {
            case (Counter { Size: null }, "count", 0):
                call.Emit(resource, "count");
                break;
            case (Counter, "count", 1):
                call.Emit(resource, "count", call.In(0));
                break;
            case (Meter meter, "execute", _):
                Execute(meter, call);
                break;
            case (Register register, "read", 1):
                FieldRef cell = Zeroed(register.Width);
                Code.Emit(new ExternCall(register, "read", [new OutArgument(cell), call.In(0)]));
                call.Result = Lowerer.Layout.Unpack(Recode(register, cell), call.ResultType);
                break;
            case (Register register, "write", 2):
                call.Emit(register, "write", call.In(0), new InArgument(Recode(register, call.Packed(1))));
                break;
            case (Digest, "pack", 1):
                call.Emit(resource, "send", call.Message(0));
                break;
            case (null, "read", 0) when ranges.TryGetValue(call.Target, out (Constant Lowest, BigInteger Span) range):
                FieldRef drawn = Lowerer.Storage.Temporary(range.Lowest.Width);
                (InArgument low, InArgument high) = (new(new Constant(0, 64)), new(new Constant(range.Span, 64)));
                Code.Emit(new ExternCall(null, "random", [new OutArgument(drawn), low, high]));
                call.Result = Lowerer.Layout.Unpack(
                    Fold.Binary(BinaryOperator.Add, drawn, Fold.Cast(range.Lowest, drawn.Width)), call.ResultType);
                break;
            default:
                return false;
        }

        return true;
    }

    public TableExtras Configure(TableInstance table, ImmutableArray<BoundProperty> properties)
    {
        TableExtras extras = new() { EmptyGroupAction = table.Symbol.EmptyGroupAction };
        foreach (BoundProperty property in properties)
        {
            switch (property.Name)
            {
                case "psa_idle_timeout":
                    extras = extras with { SupportsTimeout = NotifiesWhenIdle(table, property) };
                    break;
                case "psa_implementation":
                    ExternObject? profile = Attach(table, property, "ActionProfile", "ActionSelector");
                    extras = extras with { Profile = (ActionProfile?)profile?.Resource };
                    break;
                case "psa_direct_counter":
                    extras = extras with { Counter = (Counter?)Attach(table, property, "DirectCounter")?.Resource };
                    break;
                case "psa_direct_meter":
                    extras = extras with { Meter = (Meter?)Attach(table, property, "DirectMeter")?.Resource };
                    break;
                default:
                    Ignore(property, Properties);
                    break;
            }
        }

        if (extras is { EmptyGroupAction: { } action, Profile: null or { Algorithm: null } })
        {
            Lowerer.Diagnostics.Error(action.Span, "only a table with an 'ActionSelector' has groups");
            return extras with { EmptyGroupAction = null };
        }

        return extras;
    }

    /// <summary>Checks what only the finished tables show: direct calls, and the actions for empty groups.</summary>
    public void CheckTables(Pipeline pipeline)
    {
        IEnumerable<Statement> outside = pipeline.Controls.SelectMany(control => control.Body)
            .Concat(pipeline.Deparsers.SelectMany(deparser => deparser.Body))
            .Concat(pipeline.Parsers.SelectMany(parser => parser.States).SelectMany(state => state.Body));
        IEnumerable<ExternCall> strays = StraysIn(outside, null).Concat(
            pipeline.Tables.SelectMany(table => StraysIn(table.Actions.SelectMany(action => action.Body), table)));
        foreach (ExternCall call in strays.DistinctBy(call => call.Source))
        {
            string message = $"this call does nothing unless the table of '{call.Target}' runs it";
            Lowerer.Diagnostics.Warning(directCalls[call.Source!], "ignore", message)
                .WithHelp($"call it in an action of the table that has '{call.Target}' as a property, and only there");
        }

        foreach (ExternObject profile in Lowerer.Contents.OfType<ExternObject>()
            .Where(each => each.Tables.DistinctBy(table => TextOf(table.Table?.EmptyGroupAction)).Count() > 1))
        {
            Lowerer.Diagnostics.Error(
                profile.Span, $"the tables that share '{profile.Name}' need the same 'psa_empty_group_action'");
        }

        static string TextOf(ActionCall? call) => $"{call?.Action}({string.Join(',', call?.Arguments ?? [])})";

        static IEnumerable<ExternCall> StraysIn(IEnumerable<Statement> body, Table? owner) =>
            Walk.Statements(body).OfType<ExternCall>().Where(call =>
                call.Target is Counter { Size: null } or Meter { Size: null }
                && call.Target != owner?.Counter && call.Target != owner?.Meter);
    }

    /// <summary>Between a register's value and what its cell stores, either way.</summary>
    private static Expression Recode(Register register, Expression bits) => Fold.Binary(
        BinaryOperator.Xor, Fold.Cast(bits, register.Width), new Constant(register.Initial, register.Width));

    private static (Constant Lowest, BigInteger Span) RangeOf(ExternUse constructor)
    {
        (Constant lowest, Constant highest) = ((Constant)constructor.Scalar(0), (Constant)constructor.Scalar(1));
        BigInteger span = highest.Value - lowest.Value;
        return span >= 0 && span <= ulong.MaxValue ? (lowest, span) : throw new LoweringException(
            constructor.Span, span < 0 ? "'min' cannot be above 'max'" : "a 'Random' has at most 2^64 values");
    }

    private FieldRef Zeroed(int width)
    {
        FieldRef temporary = Lowerer.Storage.Temporary(width);
        Lowerer.Copier.Store(temporary, new Constant(0, width));
        return temporary;
    }

    /// <summary>An index out of range gives the colour that the packet had, or green.</summary>
    private void Execute(Meter meter, ExternUse call)
    {
        ImmutableArray<Argument> index = meter.Size is null ? [] : [call.In(0)];
        bool isAware = call.Arity > index.Length;
        FieldRef colour = Lowerer.Storage.Temporary(TypeLayout.MemberWidth);
        Lowerer.Copier.Store(
            colour, isAware ? Psa.ToMeterColour(Fold.Cast(call.Scalar(index.Length), colour.Width)) : Fold.Word(0));
        string method = isAware ? "execute_aware" : "execute_meter";
        Code.Emit(new ExternCall(meter, method, [.. index, new OutArgument(colour)]));
        call.Result = Lowerer.Layout.Convert(new Scalar(Psa.FromMeterColour(colour)), call.ResultType);
    }

    private bool NotifiesWhenIdle(TableInstance table, BoundProperty property) =>
        TypeLayout.ConstantOf(Lowerer.Instances.Evaluate(property.Value, table.Frame), property.Value.Type)
            is MemberValue { Member.Name: "NO_TIMEOUT" or "NOTIFY_CONTROL" } choice
            ? choice.Member.Name == "NOTIFY_CONTROL"
            : throw new LoweringException(property.Value.Span, "'psa_idle_timeout' takes a 'PSA_IdleTimeout_t'");
}
