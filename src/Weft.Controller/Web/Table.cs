namespace Weft.Controller.Web;

internal static class Table
{
    /// <summary>More than anyone reads, and few enough to send twice a second.</summary>
    public const int MaxRows = 250;

    /// <param name="name">For screen readers.</param>
    /// <param name="key">Tells rows apart, so that a row's button keeps the focus as others come and go.</param>
    public static Table<T> Of<T>(string name, IEnumerable<T> rows, Func<T, object>? key = null) => new(name, rows, key);
}

/// <summary>A table, given column by column.</summary>
internal sealed class Table<T>(string name, IEnumerable<T> rows, Func<T, object>? key)
{
    private readonly List<(Html Heading, string Style, Func<T, Html> Cell)> columns = [];

    public Table<T> Text(string heading, Func<T, Html> cell) => Add($"{heading}", "", cell);

    /// <summary>Text that may take several lines.</summary>
    public Table<T> Prose(string heading, Func<T, Html> cell) => Add($"{heading}", "wrap", cell);

    public Table<T> Code(string heading, Func<T, Html> cell) =>
        Add($"{heading}", "", row => cell(row) is { IsEmpty: false } text ? $"<code>{text}</code>" : Html.None);

    public Table<T> Number(string heading, Func<T, Html> cell) => Add($"{heading}", "num", cell);

    public Table<T> Buttons(Func<T, Html> cell) => Add($"""<span class="unseen">Actions</span>""", "num", cell);

    /// <summary>A column whose cells are all empty is left out.</summary>
    /// <param name="empty">Stands in for a table without rows.</param>
    public Html Draw(Html empty = default)
    {
        List<(T Item, Html[] Cells)> drawn =
            [.. rows.Take(Table.MaxRows + 1).Select(row => (row, columns.Select(each => each.Cell(row)).ToArray()))];
        if (drawn.Count == 0)
        {
            return Html.If(!empty.IsEmpty, Parts.Empty(empty));
        }

        int[] used = [.. Enumerable.Range(0, columns.Count).Where(i => drawn.Any(row => !row.Cells[i].IsEmpty))];
        Html head = Html.Each(used, i => $"""<th scope="col" class="{columns[i].Style}">{columns[i].Heading}</th>""");
        Html body = Html.Each(drawn.Take(Table.MaxRows), row => $"""
            <tr data-key="{key?.Invoke(row.Item)}">{Html.Each(
                used, i => $"""<td class="{columns[i].Style}">{row.Cells[i]}</td>""")}</tr>
            """);
        Html more = Html.If(
            drawn.Count > Table.MaxRows,
            $"""<tr><td colspan="{used.Length}" class="soft">Only the first {Table.MaxRows} are shown.</td></tr>""");
        return $"""
            <div class="scroll" role="group" aria-label="{name}" tabindex="0"><table>
            <thead><tr>{head}</tr></thead><tbody>{body}{more}</tbody></table></div>
            """;
    }

    private Table<T> Add(Html heading, string style, Func<T, Html> cell)
    {
        columns.Add((heading, style, cell));
        return this;
    }
}
