using System.Globalization;
using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Syntax;

/// <summary>The macros that GNU cpp has before it reads anything, when it is called as p4c calls it.</summary>
internal static class BuiltInMacros
{
    public const string HasInclude = "__has_include";
    public const string HasIncludeNext = "__has_include_next";
    public const string Pragma = "_Pragma";

    /// <summary>A fresh set, with a counter of its own.</summary>
    public static IEnumerable<Macro> Create()
    {
        int counter = 0;
        Lazy<DateTime> now = new(Now);
        return
        [
            Number("__STDC__", _ => 1),
            Number("__STDC_HOSTED__", _ => 1),
            Number("__ASSEMBLER__", _ => 1),
            Number("__COUNTER__", _ => counter++),
            Number("__LINE__", at => at.File.Locate(at.Start).Line),
            Number("__INCLUDE_LEVEL__", at => Includers(at.File).Count() - 1),
            Text("__FILE__", at => at.File.Locate(at.Start).Path),
            Text("__FILE_NAME__", at => Path.GetFileName(at.File.Locate(at.Start).Path)),
            Text("__BASE_FILE__", at => Includers(at.File).Last().Path),
            Text("__DATE__", _ => Spell($"{now.Value:MMM} {now.Value.Day,2} {now.Value:yyyy}")),
            Text("__TIME__", _ => Spell($"{now.Value:HH:mm:ss}")),
            Text("__TIMESTAMP__", at => Timestamp(at.File)),

            // These are operators, which are macros only so that '#ifdef' finds them.
            .. new[] { HasInclude, HasIncludeNext, Pragma }.Select(name => Macro.BuiltIn(name, use => use)),
        ];
    }

    private static Macro Number(string name, Func<SourceSpan, int> value) =>
        Macro.BuiltIn(name, use => use with { Kind = TokenKind.Number, Text = Spell($"{value(use.Span)}") });

    private static Macro Text(string name, Func<SourceSpan, string> value) =>
        Macro.BuiltIn(name, use => use with { Kind = TokenKind.String, Text = $"\"{Token.Escape(value(use.Span))}\"" });

    private static string Spell(FormattableString text) => text.ToString(CultureInfo.InvariantCulture);

    /// <summary>The file itself, the one that included it, and so on.</summary>
    private static IEnumerable<SourceFile> Includers(SourceFile file)
    {
        for (SourceFile? each = file; each is not null; each = each.IncludedFrom?.File)
        {
            yield return each;
        }
    }

    /// <summary>Reproducible builds name the moment in <c>SOURCE_DATE_EPOCH</c>.</summary>
    private static DateTime Now() =>
        long.TryParse(Environment.GetEnvironmentVariable("SOURCE_DATE_EPOCH"), out long seconds)
        && seconds >= 0 && seconds <= DateTimeOffset.MaxValue.ToUnixTimeSeconds()
            ? DateTime.UnixEpoch.AddSeconds(seconds)
            : DateTime.Now;

    private static string Timestamp(SourceFile file) =>
        !file.IsBuiltIn && File.Exists(file.Path) && File.GetLastWriteTime(file.Path) is var saved
            ? Spell($"{saved:ddd MMM} {saved.Day,2} {saved:HH:mm:ss yyyy}")
            : "??? ??? ?? ??:??:?? ????";
}
