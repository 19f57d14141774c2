namespace Weft.Cli.Demo;

/// <summary>
/// Draws the demo's network as markup. The path is in heavy lines, so that it shows without colour too.
/// </summary>
internal static class DemoPicture
{
    private const string Light = "─│┌┐└┘", Heavy = "━┃┏┓┗┛", Broken = "╌╎┌┐└┘";

    public static string Draw(ImmutableArray<string> path, Cable? cut)
    {
        string Node(string name) => path.Contains(name) ? $"[bold]{name}[/]" : $"[grey]{name}[/]";

        string Wire(string one, string other, string lines)
        {
            Cable cable = new(one, other);
            return path.Zip(path.Skip(1), cable.Joins).Contains(true) ? Restyle(lines, Heavy, "green")
                : cut?.Joins(one, other) != true ? Restyle(lines, Light, "grey")
                : Restyle(lines.Replace("───────", "── × ──", StringComparison.Ordinal), Broken, "red");
        }

        string left = $"{Node("h1")} {Wire("h1", "s1", "─────")} {Node("s1")}";
        string right = $"{Node("s4")} {Wire("s4", "h2", "─────")} {Node("h2")}";
        string middle = Wire("s2", "s3", "│");
        string[] rows =
        [
            $"         {Wire("s1", "s2", "┌───────")} {Node("s2")} {Wire("s2", "s4", "───────┐")}",
            $"         {Wire("s1", "s2", "│")}        {middle}         {Wire("s2", "s4", "│")}",
            $"{left}       {middle}        {right}",
            $"         {Wire("s1", "s3", "│")}        {middle}         {Wire("s3", "s4", "│")}",
            $"         {Wire("s1", "s3", "└───────")} {Node("s3")} {Wire("s3", "s4", "───────┘")}",
        ];
        return string.Join('\n', rows.Select(row => $"           {row}"));
    }

    private static string Restyle(string lines, string style, string colour) =>
        $"[{colour}]{Light.Zip(style).Aggregate(lines, (text, swap) => text.Replace(swap.First, swap.Second))}[/]";
}
