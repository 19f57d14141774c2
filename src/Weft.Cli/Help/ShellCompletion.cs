using Weft.Network.Topologies;

namespace Weft.Cli.Help;

/// <summary>
/// Writes the scripts with which shells complete commands, flags and choices. They hold all the words, so that Tab
/// need not start the tool. Whatever else is typed completes as a file's name.
/// </summary>
internal static class ShellCompletion
{
    public static string Bash(CommandHelp root) => $$"""
        # Completion of weft for bash, from 'weft completion bash'.
        _weft() {
            local word typed=weft current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
            local -a commands=() flags=() values=()
            [ "$current" != = ] || current=
            [ "$previous" != = ] || previous=${COMP_WORDS[COMP_CWORD - 2]}
            for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        {{FollowWord(root)}}
            done
        {{Tables(root, (word, _) => word)}}
            if [[ $current == -* ]]; then
                mapfile -t COMPREPLY < <(compgen -W "${flags[*]}" -- "$current")
            elif [ ${#commands[@]} -gt 0 ]; then
                mapfile -t COMPREPLY < <(compgen -W "${commands[*]}" -- "$current")
            else
                mapfile -t COMPREPLY < <(compgen -W "${values[*]}" -- "$current")
                if [ -n "$or_file" ]; then
                    compopt -o filenames 2>/dev/null
                    mapfile -t -O ${#COMPREPLY[@]} COMPREPLY < <(compgen -f -- "$current")
                fi
            fi
        }
        complete -F _weft weft
        """;

    public static string Zsh(CommandHelp root) => $$"""
        #compdef weft
        # Completion of weft for zsh, from 'weft completion zsh'.
        _weft() {
            local word typed=weft previous=$words[CURRENT-1]
            local -a commands flags values
            compset -P '--*=' && previous=${IPREFIX%=}
            for word in "${(@)words[2,CURRENT-1]}"; do
        {{FollowWord(root)}}
            done
        {{Tables(root, (word, description) => $"{word}:{description}")}}
            if [[ $PREFIX == -* ]]; then
                _describe flag flags
            elif (( $#commands )); then
                _describe command commands
            else
                local before=$compstate[nmatches]
                compadd -a values
                [[ -z $or_file ]] || _files
                (( compstate[nmatches] > before ))
            fi
        }
        if [[ $funcstack[1] == _weft ]]; then _weft "$@"; else compdef _weft weft; fi
        """;

    /// <summary>Goes down to a subcommand if the word names one. After '--' come another program's.</summary>
    private static string FollowWord(CommandHelp root) => $"""
                case "$typed $word" in
                    {string.Join(" | ", root.All.Skip(1).Select(command => Quote(command.Path)))}) typed+=" $word" ;;
                    *' --') [ "$typed" = 'weft switch' ] || typed=other ;;
                esac
        """;

    /// <summary>Fills the lists of words for the command so far, or for the flag that waits for its value.</summary>
    private static string Tables(CommandHelp root, Func<string, string, string> entry) => string.Join('\n', [
        "    local or_file=1",
        "    case $typed in",
        .. root.All.SelectMany(command => (string[])[
            $"        {Quote(command.Path)})",
            $"            commands=({List(command.Commands.Select(sub => entry(sub.Name, sub.Summary)))})",
            $"            flags=({List(command.Options.Concat(command.Inherited)
                .SelectMany(option => option.Names.Select(name => entry(name, option.Description))))})",
            $"            values=({List(command.Arguments.SelectMany(ValuesOf).Distinct())})",
            "            case $previous in",
            .. command.Options.Concat(command.Inherited).Where(option => option.Value is not null).Select(option =>
                $"                {string.Join(" | ", option.Names)}) commands=() values=({List(ValuesOf(option))})"
                + $"{(option.Choices.IsEmpty ? "" : " or_file=")} ;;"),
            "            esac ;;",
        ]),
        "    esac",
    ]);

    private static IEnumerable<string> ValuesOf(ParameterHelp parameter) => parameter.Value switch
    {
        "PROG" => ProgramFiles.ShippedNames,
        "TOPOLOGY" or "TOPOLOGY|STUDY" => TopologyFiles.ShippedNames,
        _ => parameter.Choices,
    };

    private static string List(IEnumerable<string> words) => string.Join(' ', words.Select(Quote));

    private static string Quote(string text) => $"'{text.Replace("'", @"'\''", StringComparison.Ordinal)}'";
}
