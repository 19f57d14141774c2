using System.Reflection;
using System.Reflection.Emit;
using Weft.Jit.Values;
using Weft.Model;
using Weft.Runtime;

namespace Weft.Jit.Emit;

/// <summary>
/// Writes a direct call of the C# method that implements an extern's, which the runtime is free to inline.
/// </summary>
internal sealed class CallWriter(MethodWriter il, ExternCall call)
{
    private readonly List<Action> afterwards = [];

    public void Write()
    {
        (object? receiver, MethodInfo method) = MethodBinder.Bind(il.Unit, call);
        if (MethodBinder.IsGuarded(method))
        {
            il.If(
                ((InArgument)call.Arguments[0]).Value,
                () => ChecksumWriter.Write(il, call, () => Write(receiver, method, call.Arguments[1..])));
        }
        else
        {
            Write(receiver, method, call.Arguments);
        }
    }

    // All arguments are prepared before any is pushed, since preparing one may branch.
    private void Write(object? receiver, MethodInfo method, ImmutableArray<Argument> arguments)
    {
        Queue<Argument> remaining = new(arguments);
        List<Action> pushes = [.. method.GetParameters().Select(parameter => MethodBinder.RoleOf(parameter) switch
        {
            ParameterRole.Packet => il.PushPacket,
            ParameterRole.Payload => il.PushPayload,
            ParameterRole.Site => () => il.PushObject(call),
            ParameterRole role => Prepare(remaining.Dequeue(), role, parameter.ParameterType),
        })];
        Stored? result = call.Result is { Width: > 0 } target ? il.Places.OfTarget(target) : null;
        if (!method.IsStatic)
        {
            pushes.Insert(0, receiver is null ? il.PushPacket : () => il.PushObject(receiver));
        }

        pushes.ForEach(push => push());
        il.Call(method);
        if (method.ReturnType != typeof(void))
        {
            bool signed = method.ReturnType == typeof(int) || method.ReturnType == typeof(long);
            il.Emit(signed ? OpCodes.Conv_I8 : OpCodes.Conv_U8);
            Stored returned = il.Pop(64) with { Signed = signed };
            if (result is not null)
            {
                afterwards.Add(() => il.Values.Assign(result, new Cast(returned, result.Width)));
            }
        }

        afterwards.ForEach(store => store());
    }

    private Action Prepare(Argument argument, ParameterRole role, Type type)
    {
        switch (role, MethodBinder.As(role, argument))
        {
            case (ParameterRole.Text, TextArgument text):
                return () => il.PushObject(text.Text);
            case (ParameterRole.Number, InArgument { Value: var value }):
                Expression number = value.Width > 64 ? il.Values.Count(value) : il.Values.Evaluate(value);
                return () =>
                {
                    il.Numbers.PushExtended(
                        number with { Signed = number.Signed && (type == typeof(long) || type == typeof(int)) });
                    il.Emit(type == typeof(ulong) || type == typeof(long) ? OpCodes.Nop : OpCodes.Conv_I4);
                };
            case (ParameterRole.Words, InArgument { Value: var value }):
                Stored words = il.Values.InMemory(value);
                return () => il.PushSpan(words);
            case (_, OutArgument { Target: var target }):
                return PrepareOut(target, role);
            default:
                Packed packed = il.Packer.Pack(Walk.Expressions(argument), skipsInvalid: call.Target is Calculation);
                return () => il.Packer.Push(packed);
        }
    }

    /// <summary>
    /// The method works on a copy, so it can neither reach the fields beside it nor leave bits above its width.
    /// </summary>
    private Action PrepareOut(Expression target, ParameterRole role)
    {
        bool isNumber = role == ParameterRole.OutNumber;
        int width = isNumber ? 64 : 64 * BitWords.CountFor(target.Width);
        Stored copy = isNumber ? Stored.Alone(il.NewVariable(typeof(ulong)), 0, 64) : il.Scratch(width);
        il.Values.Assign(copy, new Cast(target with { Signed = false }, width));
        if (target.Width > 0)
        {
            Stored place = il.Places.OfTarget(target);
            afterwards.Add(() => il.Values.Assign(place, new Cast(copy, target.Width)));
        }

        return isNumber ? () => il.Emit(OpCodes.Ldloca, copy.Origin!) : () => il.PushSpan(copy, writable: true);
    }
}
