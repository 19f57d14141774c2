using System.Globalization;
using System.Numerics;
using Weft.Agent.Commands;
using Weft.IO;
using Weft.Model;

namespace Weft.Agent.Stf;

/// <summary>
/// Translates a packet test's statements to commands of <c>simple_switch_CLI</c>, with full names and keys in order, so
/// that Weft and BMv2 can be given the very same lines.
/// </summary>
internal sealed class StfCommands(StfScript script, Pipeline pipeline)
{
    /// <summary>In a command the smallest priority wins, so p4c subtracts a test's priorities from this.</summary>
    private const int DefaultPriorityBase = 10_000;

    private const string Valid = "$valid$";

    private readonly int priorityBase =
        script.Statements.OfType<StfAdd>().Select(add => add.Priority + 1 ?? 0).Append(DefaultPriorityBase).Max();

    private IEnumerable<Table> Tables => pipeline.Tables.Where(table => !table.IsHidden);

    /// <summary>The commands that a statement stands for; none for one about packets, time or counters.</summary>
    /// <exception cref="InputException">The statement does not fit the program; without its position.</exception>
    public IEnumerable<string> Of(StfStatement statement) => statement switch
    {
        StfAdd add => [Add(add, TableNamed(add.Table))],
        StfSetDefault set => [SetDefault(set.Action, TableNamed(set.Table))],
        StfRemoveAll => Tables.Where(table => !table.EntriesAreConst).Select(table => $"table_clear {table.Name}"),
        StfCommand command => [command.Text],
        _ => [],
    };

    public Table TableNamed(string name) => Named(Tables, table => table.Name, name, "table");

    public Counter CounterNamed(string name) =>
        Named(pipeline.Resources.OfType<Counter>(), counter => counter.Name, name, "counter");

    /// <summary>Finds an item by its full name, or else by its last dotted parts, or else by any suffix.</summary>
    private static T Named<T>(IEnumerable<T> items, Func<T, string> nameOf, string name, string kind, string place = "")
    {
        T[] all = [.. items.DistinctBy(nameOf)];
        foreach (string ending in (string[])[$" {name}", $".{name}", name])
        {
            T[] found = Array.FindAll(all, item => $" {nameOf(item)}".EndsWith(ending, StringComparison.Ordinal));
            if (found.Length > 0)
            {
                return found is [T only] ? only : throw new InputException(
                    $"'{name}' fits more than one {kind}; {CommandException.Choices(found.Select(nameOf))}");
            }
        }

        throw NoSuch(kind, name, place, all.Select(nameOf));
    }

    private static InputException NoSuch(string kind, string name, string place, IEnumerable<string> names) =>
        new($"there is no {kind} {CommandException.Quote(name)}{place}; {CommandException.Choices(names, name)}");

    private static string Hex(BigInteger value) =>
        $"0x{value.ToString("x", CultureInfo.InvariantCulture).TrimStart('0').PadLeft(1, '0')}";

    private static string SetDefault(StfAction call, Table table)
    {
        (string action, string arguments) = Call(call, table);
        return $"table_set_default {table.Name} {action}{arguments}";
    }

    private static (string Action, string Arguments) Call(StfAction call, Table table)
    {
        TableAction action = Named(table.Actions, item => item.Name, call.Name, "action", $" in {table.Name}");
        string[] parameters = [.. action.Parameters.Select(parameter => parameter.Name)];
        string[] given = [.. call.Arguments.Select(argument => argument.Parameter)];
        if (!given.Order().SequenceEqual(parameters.Order()))
        {
            throw new InputException(
                $"{action.Name} takes ({string.Join(", ", parameters)}), not ({string.Join(", ", given)})");
        }

        return (action.Name, string.Concat(
            parameters.Select(name => $" {Hex(call.Arguments[Array.IndexOf(given, name)].Value)}")));
    }

    /// <summary>Normalizes a key's name: <c>vlan$1</c> is <c>vlan[1]</c>, and <c>valid</c> is validity.</summary>
    private static string CanonicalName(string key) => string.Join('.', key.Split('.').Select(part => part switch
    {
        "valid" or "$valid" or "isValid()" => Valid,
        _ when part.Split('$') is [string stack, [>= '0' and <= '9', ..] index] => $"{stack}[{index}]",
        _ => part,
    }));

    /// <summary>As in p4c, an ending that several keys share means the first of them.</summary>
    private static int KeyNamed(Table table, string name)
    {
        List<string> names = [.. table.Keys.Select(key => $".{CanonicalName(key.Name)}")];
        string wanted = $".{CanonicalName(name)}";
        int[] found =
        [
            names.IndexOf(wanted),
            names.IndexOf($"{wanted}.{Valid}"),
            names.FindIndex(key => key.EndsWith(wanted, StringComparison.Ordinal)),
            names.FindIndex(key => key.EndsWith($"{wanted}.{Valid}", StringComparison.Ordinal)),
        ];
        return found.FirstOrDefault(index => index >= 0, -1) is int first and >= 0
            ? first
            : throw NoSuch("key", name, $" in {table.Name}", table.Keys.Select(key => key.Name));
    }

    private static string Match(TableKey key, StfMatch? match)
    {
        BigInteger ones = Constant.Ones(key.Width);
        (BigInteger value, BigInteger? mask, int open) = match?.First ?? default;
        return (key.Kind, match) switch
        {
            (MatchKind.Exact, null or { Operator: null }) when open == 0 => Hex(value),
            (MatchKind.Lpm, null) => "0/0",
            (MatchKind.Lpm, { Operator: "/" }) => $"{Hex(value)}/{match.Second}",
            (MatchKind.Lpm, { Operator: null }) =>
                $"{Hex(value)}/{Math.Min(Math.Max(0, key.Width - open), (int)BigInteger.PopCount(mask ?? ones))}",
            (MatchKind.Ternary or MatchKind.Optional, null) => "0&&&0",
            (MatchKind.Ternary or MatchKind.Optional, { Operator: "&&&" }) => $"{Hex(value)}&&&{Hex(match.Second)}",
            (MatchKind.Ternary, { Operator: null }) => $"{Hex(value)}&&&{Hex(ones & (mask ?? ones))}",
            (MatchKind.Optional, { Operator: null }) when open == 0 || mask == 0 =>
                $"{Hex(value)}&&&{Hex(open == 0 ? ones : 0)}",
            (MatchKind.Range, null or { Operator: null, First.Mask.IsZero: true }) => $"0->{Hex(ones)}",
            (MatchKind.Range, { Operator: null or "->" }) when open == 0 =>
                $"{Hex(value)}->{Hex(match.Operator is null ? value : match.Second)}",
            _ => throw new InputException(
                $"'{match?.Operator ?? "*"}' is not for {key.Name}, which is {key.Kind.ToString().ToLowerInvariant()}"),
        };
    }

    private string Add(StfAdd add, Table table)
    {
        StfMatch?[] matches = new StfMatch?[table.Keys.Length];
        foreach ((string name, StfMatch match) in add.Keys)
        {
            ref StfMatch? place = ref matches[KeyNamed(table, name)];
            place = place is null ? match : throw new InputException($"the key '{name}' is given twice");
        }

        (string action, string arguments) = Call(add.Action, table);
        string priority = !table.HasPriorities ? ""
            : add.Priority is int given ? $" {priorityBase - given}"
            : throw new InputException($"entries of {table.Name} can overlap; give a priority after the table's name");
        string keys = string.Concat(table.Keys.Zip(matches, (key, match) => $" {Match(key, match)}"));
        return $"table_add {table.Name} {action}{keys} =>{arguments}{priority}";
    }
}
