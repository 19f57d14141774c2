using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace Weft.Controller.Web;

/// <summary>
/// Markup, written as an interpolated string. Only the literal parts are markup: every hole is escaped unless it is
/// itself <see cref="Html"/>, and no string converts to it. So a name stays text, wherever its attribute has quotes.
/// </summary>
[InterpolatedStringHandler]
internal readonly struct Html(int literalLength, int formattedCount)
{
    private const int UsualHole = 12;

    private readonly StringBuilder? text = new(literalLength + (UsualHole * formattedCount));

    public static Html None => default;

    public bool IsEmpty => text is not { Length: > 0 };

    /// <summary>Says that an interpolated string is markup where nothing else does, as inside a hole.</summary>
    public static Html Of(Html html) => html;

    public static Html If(bool condition, Html html) => condition ? html : None;

    public static Html Each<T>(IEnumerable<T> items, Func<T, Html> render)
    {
        Html all = new(0, 0);
        foreach (T item in items)
        {
            all.AppendFormatted(render(item));
        }

        return all;
    }

    public void AppendLiteral(string markup) => text!.Append(markup);

    public void AppendFormatted(Html html) => text!.Append(html.text);

    public void AppendFormatted(string? value) => text!.Append(WebUtility.HtmlEncode(value));

    /// <summary>As ARIA's attributes spell it.</summary>
    public void AppendFormatted(bool value) => text!.Append(value ? "true" : "false");

    public void AppendFormatted(Html? html) => text!.Append(html?.text);

    public void AppendFormatted<T>(T value, string? format = null) => AppendFormatted(
        value is IFormattable number ? number.ToString(format, CultureInfo.InvariantCulture) : value?.ToString());

    public override string ToString() => text?.ToString() ?? "";
}
