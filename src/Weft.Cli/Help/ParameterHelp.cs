using System.CommandLine;
using System.CommandLine.Completions;
using System.Globalization;

namespace Weft.Cli.Help;

/// <summary>An argument or an option.</summary>
/// <param name="Names">An option's spellings, the short ones first. An argument has none.</param>
/// <param name="Value">What stands for its value, such as <c>FILE</c>; null for an option that takes none.</param>
/// <param name="Choices">The values that it takes, if they are few.</param>
internal sealed record ParameterHelp(
    ImmutableArray<string> Names, string? Value, string Usage, string Description, ImmutableArray<string> Choices)
{
    public static ParameterHelp Of(Option option)
    {
        ImmutableArray<string> names = [.. option.Aliases.Append(option.Name)
            .Where(name => name is ['-', not '?', ..]).OrderBy(name => name.Length).ThenBy(name => name)];
        bool isFlag = option.ValueType == typeof(bool) || option.Arity.MaximumNumberOfValues == 0;
        ImmutableArray<string> choices = isFlag ? [] : ChoicesOf(option);
        string? value =
            isFlag ? null : option.HelpName ?? ValueOf(option.Name.TrimStart('-').ToUpperInvariant(), choices);
        string shown = value is null ? "" : option.Arity.MinimumNumberOfValues == 0 ? $" [{value}]" : $" {value}";
        object? usual = !isFlag && option.HasDefaultValue ? option.GetDefaultValue() : null;
        return new(names, value, string.Join(", ", names) + shown, DescriptionOf(option, usual), choices);
    }

    public static ParameterHelp Of(Argument argument)
    {
        ImmutableArray<string> choices = ChoicesOf(argument);
        string value = argument.HelpName ?? ValueOf(argument.Name, choices);
        string repeated = argument.Arity.MaximumNumberOfValues > 1 ? $"{value}..." : value;
        object? usual = argument.HasDefaultValue ? argument.GetDefaultValue() : null;
        string usage = argument.Arity.MinimumNumberOfValues == 0 ? $"[{repeated}]" : repeated;
        return new([], value, usage, DescriptionOf(argument, usual), choices);
    }

    private static string ValueOf(string name, ImmutableArray<string> choices) =>
        choices.IsEmpty ? name : string.Join('|', choices);

    private static ImmutableArray<string> ChoicesOf(Symbol symbol) =>
        [.. symbol.GetCompletions(CompletionContext.Empty).Select(item => item.Label)];

    private static string DescriptionOf(Symbol symbol, object? usual) =>
        (symbol.Description?.ReplaceLineEndings(" ")
            + (usual is IConvertible value ? $" Default: {value.ToString(CultureInfo.InvariantCulture)}." : "")).Trim();
}
