namespace Weft.Model;

/// <summary>Calls a method of a resource, or, without one, a function of the architecture or of a module.</summary>
/// <remarks>
/// <para>The methods of each kind of resource are listed with it. The functions of v1model are:</para>
/// <code>
/// mark_to_drop(out egress_spec, out mcast_grp)     random(out result, low, high)      truncate(bytes)
/// clone_ingress(session, list)   clone_egress(session, list)   resubmit(list)   recirculate(list)
/// assert(condition)   assume(condition)   log_msg(text, data)
/// </code>
/// <para>where <c>list</c> is a 32-bit constant: a key of <see cref="Pipeline.FieldLists"/>, or any other number to
/// keep nothing. PSA has the last three, <c>random</c>, and <c>packet_length()</c> for a parser. All arguments are
/// read before any is written.</para>
/// </remarks>
/// <param name="Result">Where a returned value goes, as in <see cref="Assign"/>.</param>
internal sealed record ExternCall(
    Resource? Target, string Method, ImmutableArray<Argument> Arguments, Expression? Result = null) : Statement;

internal abstract record Argument;

internal sealed record InArgument(Expression Value) : Argument;

/// <summary>An <c>out</c> or <c>inout</c> argument.</summary>
/// <param name="Target">As in <see cref="Assign"/>.</param>
internal sealed record OutArgument(Expression Target) : Argument
{
    /// <summary>
    /// True if the program does not say, as in p4c's JSON, so that the method may take it as <c>in</c>.
    /// </summary>
    public bool MayBeIn { get; init; }
}

/// <summary>
/// A list, struct or header, flattened to its values in order. As in BMv2, a <see cref="Calculation"/> skips each
/// item that is simply a field of an invalid header.
/// </summary>
internal sealed record DataArgument(ImmutableArray<Expression> Items) : Argument;

/// <summary>A string, or the name of a member of an enum that has no underlying type.</summary>
internal sealed record TextArgument(string Text) : Argument;
