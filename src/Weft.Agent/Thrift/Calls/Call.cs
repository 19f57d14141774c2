namespace Weft.Agent.Thrift.Calls;

/// <summary>
/// One call of BMv2's Thrift services, together with what it does on Weft. The record is the schema: its parameters
/// are the fields, numbered in order, and a nullable one is optional. The structs that calls carry go by the same rule.
/// </summary>
/// <param name="Errors">The exception that the call declares.</param>
internal abstract record Call(ErrorFamily Errors)
{
    public abstract object? Answer(Bmv2Switch target);
}

internal abstract record Call<T>(ErrorFamily Errors) : Call(Errors)
{
    /// <summary>Runs on the caller's thread, and touches the switch only in <see cref="Bmv2Switch.Job{T}"/>.</summary>
    public abstract T Run(Bmv2Switch target);

    public sealed override object? Answer(Bmv2Switch target) => target.Send(this);
}

/// <summary>A call that is short enough to run as one job on the switch's thread.</summary>
internal abstract record ShortCall<T>(ErrorFamily Errors) : Call<T>(Errors)
{
    public sealed override T Run(Bmv2Switch target) => target.Job(() => Execute(target));

    protected abstract T Execute(Bmv2Switch target);
}

/// <summary>A <see cref="ShortCall{T}"/> without a result.</summary>
internal abstract record VoidCall(ErrorFamily Errors) : ShortCall<Nothing>(Errors)
{
    protected sealed override Nothing Execute(Bmv2Switch target)
    {
        Apply(target);
        return default;
    }

    protected abstract void Apply(Bmv2Switch target);
}

/// <summary>Thrift's <c>void</c>.</summary>
internal readonly struct Nothing;

/// <summary>The name of a call on the wire.</summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class MethodAttribute(string name) : Attribute
{
    public string Name { get; } = name;

    /// <summary>Whether field 1 is BMv2's context number, which is always 0 and which records leave out.</summary>
    public bool HasContext { get; init; } = true;
}

/// <summary>What answers calls: a switch in this process, or a connection to one.</summary>
internal interface ICallTarget
{
    /// <exception cref="CallException">The switch refused.</exception>
    T Send<T>(Call<T> call);
}
