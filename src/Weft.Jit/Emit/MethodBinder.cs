using System.Reflection;
using Weft.Model;
using Weft.Runtime;

namespace Weft.Jit.Emit;

/// <summary>What a C# parameter stands for. The first three take no argument of the P4 call.</summary>
internal enum ParameterRole { Packet, Payload, Site, Number, OutNumber, Words, OutWords, Bits, Text, Unknown }

/// <summary>Finds the C# method for an extern call, by its name and the kinds of its arguments.</summary>
internal static class MethodBinder
{
    /// <returns>The method, and the object to call it on; none for a static one or one of the packet.</returns>
    public static (object? Receiver, MethodInfo Method) Bind(CodeUnit unit, ExternCall call)
    {
        object? receiver = call.Target is null ? null : unit.ObjectOf(call.Target);
        IEnumerable<MethodInfo> offered = receiver is null
            ? unit.Target.Functions
            : receiver.GetType().GetMethods(BindingFlags.Public | BindingFlags.Instance);
        MethodInfo[] named = [.. offered.Where(method => SameName(method.Name, call.Method))];
        string what = call.Target switch
        {
            null => $"the extern function {call.Method}",
            ExternInstance instance => $"the method {call.Method} of extern {instance.TypeName}",
            _ => $"the method {call.Method} of {call.Target}",
        };
        if (named.Length == 0)
        {
            throw unit.Refuse(call, $"nothing implements {what}; name a module that does with --load-modules");
        }

        // Where nothing takes a wide value whole, a number will do: an index saturates, and a result is extended.
        MethodInfo? method = named.FirstOrDefault(candidate => Accepts(candidate, call, 64))
            ?? named.FirstOrDefault(
                candidate => call.Target is not ExternInstance && Accepts(candidate, call, int.MaxValue));
        return (receiver, method
            ?? throw unit.Refuse(call, $"the arguments of {what} do not fit its implementation, {named[0]}"));
    }

    /// <summary>
    /// Whether two names are the same but for case and underscores, as <c>path_reply</c> and <c>PathReply</c>.
    /// </summary>
    public static bool SameName(string a, string b) => string.Equals(
        a.Replace("_", "", StringComparison.Ordinal), b.Replace("_", "", StringComparison.Ordinal),
        StringComparison.OrdinalIgnoreCase);

    public static bool IsGuarded(MethodInfo method) => method.IsDefined(typeof(GuardAttribute));

    public static ParameterRole RoleOf(ParameterInfo parameter) => parameter.ParameterType switch
    {
        Type type when type == typeof(Packet) => ParameterRole.Packet,
        Type type when type == typeof(ReadOnlySpan<byte>) => ParameterRole.Payload,
        Type type when type == typeof(ExternCall) => ParameterRole.Site,
        Type type when WidthOf(type) > 0 => ParameterRole.Number,
        Type type when type == MethodWriter.WordReference => ParameterRole.OutNumber,
        Type type when type == typeof(ReadOnlySpan<ulong>) => ParameterRole.Words,
        Type type when type == typeof(Span<ulong>) => ParameterRole.OutWords,
        Type type when type == typeof(Bits) => ParameterRole.Bits,
        Type type when type == typeof(string) => ParameterRole.Text,
        _ => ParameterRole.Unknown,
    };

    /// <summary>An argument whose direction the program left open goes the way that the parameter wants.</summary>
    public static Argument As(ParameterRole role, Argument argument) =>
        argument is OutArgument { MayBeIn: true } open
        && role is not (ParameterRole.OutNumber or ParameterRole.OutWords)
            ? new InArgument(open.Target)
            : argument;

    private static int WidthOf(Type type) =>
        type == typeof(ulong) || type == typeof(long) ? 64
        : type == typeof(uint) || type == typeof(int) ? 32
        : type == typeof(bool) ? 1
        : 0;

    private static bool Accepts(MethodInfo method, ExternCall call, int widest)
    {
        bool guarded = IsGuarded(method);
        ParameterInfo[] parameters =
            [.. method.GetParameters().Where(parameter => RoleOf(parameter) > ParameterRole.Site)];
        return !method.ContainsGenericParameters
            && (WidthOf(method.ReturnType) > 0 || (method.ReturnType == typeof(void) && call.Result is null))
            && parameters.Length + (guarded ? 1 : 0) == call.Arguments.Length
            && (!guarded || call.Arguments[0] is InArgument { Value.Width: 1 })
            && parameters.Zip(call.Arguments.Skip(guarded ? 1 : 0))
                .All(pair => Accepts(pair.First, As(RoleOf(pair.First), pair.Second), widest));
    }

    private static bool Accepts(ParameterInfo parameter, Argument argument, int widest) =>
        (RoleOf(parameter), argument) switch
        {
            (ParameterRole.Bits, InArgument or DataArgument) or (ParameterRole.Text, TextArgument) => true,
            _ when Walk.Expressions(argument).Any(value => value is FieldRef { Field.IsVarbit: true }) => false,
            (ParameterRole.Number, InArgument { Value.Width: int width }) =>
                width <= (WidthOf(parameter.ParameterType) is < 64 and int narrow ? narrow : widest),
            (ParameterRole.OutNumber, OutArgument { Target.Width: int width }) => width <= widest,
            (ParameterRole.Words, InArgument) or (ParameterRole.OutWords, OutArgument) => true,
            _ => false,
        };
}
