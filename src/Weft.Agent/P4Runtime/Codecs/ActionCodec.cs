using System.Numerics;
using System.Runtime.InteropServices;
using Weft.Agent.P4Runtime.Translation;
using Weft.Model;
using Weft.Switch;
using ActionMessage = P4.V1.Action;
using Info = P4.Config.V1;
using Scope = P4.Config.V1.ActionRef.Types.Scope;

namespace Weft.Agent.P4Runtime.Codecs;

/// <summary>Translates calls of the actions that one table or action profile has.</summary>
internal sealed class ActionCodec
{
    private readonly string owner;
    private readonly Dictionary<uint, Choice> byId = [];
    private readonly Dictionary<string, Choice> byName = [];

    /// <param name="owner">The table or profile, for messages.</param>
    /// <param name="described">All actions of the P4Info, by id.</param>
    public ActionCodec(
        string owner,
        IEnumerable<Info.ActionRef> references,
        IReadOnlyDictionary<uint, Info.Action> described,
        ImmutableArray<TableAction> actual,
        Translations? types,
        Bmv2Habits habits)
    {
        this.owner = owner;
        foreach (Info.ActionRef reference in references)
        {
            Info.Action info = described.GetValueOrDefault(reference.Id)
                ?? throw RpcError.Invalid($"P4Info: {owner} refers to action {reference.Id}, which is not listed");
            string name = info.Preamble.Name;
            TableAction action = actual.FirstOrDefault(candidate => candidate.Name == name)
                ?? throw Catalog.Mismatch($"{owner} has no action {name} in the program");
            ImmutableArray<Scalar> parameters = Scalar.Bind(
                "parameter",
                $"action {name} in {owner}",
                [.. info.Params.Select(each => (each.Id, each.Name, each.Bitwidth, each.TypeName))],
                [.. action.Parameters.Select(each => (each.Name, each.Width))],
                types,
                habits);
            byId[reference.Id] = byName[name] = new Choice(reference.Id, action, reference.Scope, parameters);
        }
    }

    public TableAction ActionWithId(uint id) => Find(id).Action;

    /// <param name="use">What the action is for, as the scope that allows just that.</param>
    public ActionCall Decode(ActionMessage? message, Scope use = Scope.TableOnly)
    {
        Choice choice = Find((message ?? throw RpcError.Invalid($"{owner}: the action is missing")).ActionId);
        if (choice.Scope != use && (choice.Scope != Scope.TableAndDefault || use == Scope.GroupAction))
        {
            string role = use switch
            {
                Scope.DefaultOnly => "the default action",
                Scope.GroupAction => "a group action",
                _ => "the action of an entry",
            };
            throw RpcError.Denied($"the program does not let {choice.Action} be {role} of {owner}");
        }

        // No argument is negative, so -1 marks one that has not come yet.
        BigInteger[] arguments = new BigInteger[choice.Parameters.Length];
        Array.Fill(arguments, BigInteger.MinusOne);
        for (int p = 0; p < message.Params.Count; p++)
        {
            ActionMessage.Types.Param argument = message.Params[p];
            Scalar parameter = Scalar.IndexOf(choice.Parameters, argument.ParamId) is >= 0 and int index
                ? choice.Parameters[index]
                : throw RpcError.Invalid(
                    $"action {choice.Action} in {owner} has no parameter with id {argument.ParamId}");
            arguments[parameter.Position] = arguments[parameter.Position].Sign < 0
                ? parameter.Decode(argument.Value)
                : throw RpcError.Invalid($"{parameter.Label} is given twice");
        }

        foreach (Scalar parameter in choice.Parameters)
        {
            if (arguments[parameter.Position].Sign < 0)
            {
                throw RpcError.Invalid($"{parameter.Label} is missing");
            }
        }

        return new ActionCall(choice.Action, ImmutableCollectionsMarshal.AsImmutableArray(arguments));
    }

    /// <returns>Null for an action that the P4Info leaves out.</returns>
    public ActionMessage? Encode(ActionCall call)
    {
        if (!byName.TryGetValue(call.Action.Name, out Choice? choice))
        {
            return null;
        }

        ActionMessage message = new() { ActionId = choice.Id };
        foreach (Scalar parameter in choice.Parameters)
        {
            message.Params.Add(new ActionMessage.Types.Param
            {
                ParamId = parameter.Id,
                Value = parameter.Encode(call.Arguments[parameter.Position]),
            });
        }

        return message;
    }

    private Choice Find(uint id) =>
        byId.GetValueOrDefault(id) ?? throw RpcError.Invalid($"{owner} has no action with id {id}, only {Listing()}");

    private string Listing() => string.Join(", ", byId.Values.Select(choice => $"{choice.Action} ({choice.Id})"));

    private sealed record Choice(uint Id, TableAction Action, Scope Scope, ImmutableArray<Scalar> Parameters);
}
