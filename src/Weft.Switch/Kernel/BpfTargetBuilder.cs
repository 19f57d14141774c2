using Weft.Bpf;
using Weft.Model;
using Weft.Switch.Forwarding;

namespace Weft.Switch.Kernel;

/// <summary>
/// Says in the Model's terms what <see cref="DevicePacket"/> does for a packet that has just come from a port and asks
/// for nothing. Each architecture adds what its own packet does.
/// </summary>
internal abstract class BpfTargetBuilder(Pipeline pipeline) : StageBuilder(pipeline)
{
    protected static Expression Microseconds { get; } =
        new Binary(BinaryOperator.Divide, BpfTarget.Now, new Constant(1000, 64));

    /// <summary>The values of the architecture's own properties.</summary>
    protected abstract IEnumerable<(string Name, Expression Value)> Properties { get; }

    /// <summary>The intrinsics that send a packet up unless they are 0, with what they ask for.</summary>
    protected abstract IEnumerable<(string Intrinsic, string What)> Requests { get; }

    public BpfTarget Build(ProgramStages stages)
    {
        UsedFields.UnionWith(new StageContent(stages.All[0].Body).Fields);
        return Describe(stages);
    }

    private BpfTarget Describe(ProgramStages stages) => new(stages.All[0])
    {
        Properties = Properties.Concat(
        [
            (nameof(DevicePacket.IsFromPort), Constant.True),
            (nameof(DevicePacket.ArrivalMicroseconds), Microseconds),
            (nameof(DevicePacket.ExactTime), BpfTarget.Now),
            .. Zero(nameof(DevicePacket.HasRequests), nameof(DevicePacket.Instance), nameof(DevicePacket.Priority)),
        ]).ToDictionary(),
        Function = call => Call(call.Method, [.. call.Arguments.SelectMany(Walk.Expressions)], call.Result),
        End = result => [.. RequestsMade(), .. End(result)],
        Forward = Forward,
        SharedFields = stages.SharedFields,
        Foresee = assign => assign.Value is Constant { Bits.IsZero: true } ? null : Requests
            .Where(request => Intrinsic(request.Intrinsic).Contains((assign.Target as FieldRef)?.Field))
            .Select(request => request.What).FirstOrDefault(),
    };

    protected static IEnumerable<(string, Expression)> Zero(params string[] properties) =>
        properties.Select(name => (name, (Expression)Constant.False));

    protected static If When(Expression condition, Statement statement) => new(condition, [statement], []);

    /// <inheritdoc cref="BpfTarget.Function"/>
    protected virtual IEnumerable<Statement>? Call(string function, Expression[] arguments, Expression? result) =>
        (function, arguments) switch
        {
            ("random", [var target, var low, var high]) => [new DrawRandom(target, low, high)],
            ("assert" or "assume", [var holds]) =>
                [When(new Unary(UnaryOperator.Complement, holds), new HandUp($"a failed {function}"))],
            _ => null,
        };

    /// <summary>For a packet that has asked for nothing.</summary>
    protected abstract IEnumerable<Statement> End(int result);

    /// <inheritdoc cref="BpfTarget.Forward"/>
    protected abstract IEnumerable<Statement> Forward(Expression port);

    protected IEnumerable<Statement> Set(string intrinsic, Expression value) =>
        Intrinsic(intrinsic).Select(field => new Assign(new FieldRef(field), new Cast(value, field.Width)));

    private IEnumerable<Statement> RequestsMade() => Requests.SelectMany(
        request => Mentioned(request.Intrinsic).Select(field => When(IsSet(field), new HandUp(request.What))));
}
