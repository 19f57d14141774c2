using Weft.Lab.Emulation;

namespace Weft.Cli;

/// <summary>Draws the demo's network as markup. The path is in heavy lines, so that it shows without colour too.</summary>
internal static class DemoPicture
{
    private const string Light = "─│┌┐└┘", Heavy = "━┃┏┓┗┛", Broken = "╌╎┌┐└┘";

    public static string Draw(ImmutableArray<string> path, Cable? cut)
    {
        string Node(string name) => path.Contains(name) ? $"[bold]{name}[/]" : $"[grey]{name}[/]";

        string Wire(string one, string other, string lines) =>
            path.Zip(path.Skip(1)).Any(hop => new Cable(hop.First, hop.Second).Joins(one, other)) ? Restyle(lines, Heavy, "green")
            : cut?.Joins(one, other) == true ? Restyle(lines.Replace("───────", "── × ──", StringComparison.Ordinal), Broken, "red")
            : Restyle(lines, Light, "grey");

        string middle = Wire("s2", "s3", "│");
        string[] rows =
        [
            $"         {Wire("s1", "s2", "┌───────")} {Node("s2")} {Wire("s2", "s4", "───────┐")}",
            $"         {Wire("s1", "s2", "│")}        {middle}         {Wire("s2", "s4", "│")}",
            $"{Node("h1")} {Wire("h1", "s1", "─────")} {Node("s1")}       {middle}        {Node("s4")} {Wire("s4", "h2", "─────")} {Node("h2")}",
            $"         {Wire("s1", "s3", "│")}        {middle}         {Wire("s3", "s4", "│")}",
            $"         {Wire("s1", "s3", "└───────")} {Node("s3")} {Wire("s3", "s4", "───────┘")}",
        ];
        return string.Join('\n', rows.Select(row => $"           {row}"));
    }

    private static string Restyle(string lines, string style, string colour) =>
        $"[{colour}]{string.Concat(lines.Select(line => Light.IndexOf(line, StringComparison.Ordinal) is >= 0 and int i ? style[i] : line))}[/]";
}
