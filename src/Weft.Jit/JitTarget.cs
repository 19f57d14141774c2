using System.Reflection;
using Weft.Model;
using Weft.Runtime;

namespace Weft.Jit;

/// <summary>What an architecture gives the Jit besides the pipeline.</summary>
/// <param name="PacketType">The class of the packets that the code will get.</param>
/// <param name="Functions">The extern functions: static methods, and methods of the packet.</param>
/// <param name="ObjectOf">The object that stands for a resource at run time.</param>
internal sealed record JitTarget(Type PacketType, IReadOnlyList<MethodInfo> Functions, Func<Resource, object> ObjectOf)
{
    /// <summary>The metadata fields that the architecture reads or writes between stages, or during a call.</summary>
    public IReadOnlySet<Field> SharedFields { get; init; } = new HashSet<Field>();

    /// <summary>Gets a report of each step. Without it, no probes are compiled in.</summary>
    public Probe? Probe { get; init; }
}
