using Weft.IO;

namespace Weft.OpenFlow.Text;

/// <summary>
/// One item of a list in ovs-ofctl's syntax: <c>name</c>, <c>name=value</c>, <c>name:value</c> or <c>name(value)</c>.
/// </summary>
/// <param name="Value">Empty if there is none.</param>
internal readonly record struct Clause(string Name, string Value)
{
    /// <summary>Splits at the commas and spaces that are outside brackets.</summary>
    public static List<Clause> Split(string text)
    {
        List<Clause> clauses = [];
        for (int start = 0, at = 0, depth = 0; at <= text.Length; at++)
        {
            char next = at < text.Length ? text[at] : ',';
            depth += next == '(' ? 1 : next == ')' ? -1 : 0;
            if (depth < 0 || (depth > 0 && at == text.Length))
            {
                throw new InputException("the brackets do not match");
            }

            if (depth == 0 && (next == ',' || char.IsWhiteSpace(next)))
            {
                if (at > start)
                {
                    clauses.Add(Of(text[start..at]));
                }

                start = at + 1;
            }
        }

        return clauses;
    }

    /// <summary>The value, which is itself the first item of a list, followed by the rest of that list.</summary>
    public IEnumerable<Clause> Before(IEnumerable<Clause> rest) => Value == "" ? rest : rest.Prepend(Of(Value));

    public InputException Unknown(string kind) => new($"'{Name}' is not {kind} of OpenFlow 1.3");

    private static Clause Of(string item)
    {
        int end = item.AsSpan().IndexOfAny("=:(");
        string value = end < 0 ? "" : item[end..] is ['(', .. string inner, ')'] ? inner : item[(end + 1)..];
        return new Clause((end < 0 ? item : item[..end]).ToLowerInvariant(), value);
    }
}
