using System.Xml.Linq;

namespace Weft.Cli.Tests;

/// <summary>Keeps the projects in the order that docs/architecture.md describes.</summary>
public class RoomTests
{
    private const string BelowLabs =
        "Model Contracts Compiler Runtime Jit Switch Protocols OpenFlow Ports Control Library Controller Network";

    /// <summary>Each room with all that it may reach, directly or not. A room stands below those it reaches.</summary>
    private static readonly (string Room, string MayUse)[] Rooms =
    [
        ("Model", ""),
        ("Contracts", "Model"),
        ("Compiler", "Model Contracts"),
        ("Runtime", "Model"),
        ("Jit", "Model Runtime"),
        ("Switch", "Model Runtime Jit"),
        ("Protocols", "Model Runtime Jit Switch"),
        ("OpenFlow", "Model Runtime Jit Switch"),
        ("Ports", "Model Runtime Jit Switch"),
        ("Control", "Model Contracts Runtime Jit Switch"),
        ("Library", "Model Contracts Compiler Runtime Jit Switch Protocols Control"),
        ("Controller", "Model Contracts"),
        ("Network", "Model Contracts Compiler Runtime Jit Switch Protocols OpenFlow Control Library Controller"),
        ("Lab", BelowLabs),
        ("Simulation", BelowLabs),
        ("Cli", $"{BelowLabs} Lab Simulation"),
    ];

    [Fact]
    public void Every_project_is_a_room_and_references_only_what_it_may()
    {
        Assert.Equal(
            Rooms.Select(entry => $"Weft.{entry.Room}").Order(),
            Directory.GetDirectories(Repository.PathOf("src")).Select(Path.GetFileName).Order());
        foreach ((int index, (string room, string mayUse)) in Rooms.Index())
        {
            string[] allowed = mayUse.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            Assert.Empty(allowed.Except(Rooms[..index].Select(above => above.Room)));
            Assert.Empty(Reached(room).Except(allowed).Select(other => $"{room} uses {other}"));
        }
    }

    [Fact]
    public void Unsafe_code_and_system_calls_stay_in_their_rooms()
    {
        string[] all = [.. Rooms.Select(entry => entry.Room)];

        Assert.Empty(all.Where(room => ProjectOf(room).Descendants("AllowUnsafeBlocks").Any())
            .Except(["Runtime", "Jit", "Ports"]));
        Assert.Equal(["Ports"], all.Where(room => Mentions(room, "[LibraryImport") || Mentions(room, "[DllImport")));
    }

    [Fact]
    public void The_jit_names_nothing_of_v1model() =>
        Assert.DoesNotContain(new[] { "v1model", "standard_metadata", "egress_spec" }, word => Mentions("Jit", word));

    private static XDocument ProjectOf(string room) =>
        XDocument.Load(Repository.PathOf($"src/Weft.{room}/Weft.{room}.csproj"));

    private static IEnumerable<string> Reached(string room) => ProjectOf(room).Descendants("ProjectReference")
        .Select(reference => Path.GetFileNameWithoutExtension(reference.Attribute("Include")!.Value)["Weft.".Length..])
        .SelectMany(other => Reached(other).Append(other));

    private static bool Mentions(string room, string text) =>
        Directory.EnumerateFiles(Repository.PathOf($"src/Weft.{room}"), "*.cs", SearchOption.AllDirectories)
            .Any(file => File.ReadAllText(file).Contains(text, StringComparison.OrdinalIgnoreCase));
}
