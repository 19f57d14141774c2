using System.Xml.Linq;

namespace Weft.Cli.Tests;

/// <summary>Keeps the projects in the order that docs/architecture.md describes.</summary>
public class ProjectTests
{
    private const string BelowLabs =
        "Model Contracts Compiler Runtime Jit Switch Protocols OpenFlow Ports Control Library Controller Network";

    /// <summary>Each project with all that it may reach, directly or not. Those come before it.</summary>
    private static readonly (string Name, string MayUse)[] Layers =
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
    public void Every_project_is_listed_and_references_only_what_it_may()
    {
        Assert.Equal(
            Layers.Select(entry => $"Weft.{entry.Name}").Order(),
            Directory.GetDirectories(Repository.PathOf("src")).Select(Path.GetFileName).Order());
        foreach ((int index, (string name, string mayUse)) in Layers.Index())
        {
            string[] allowed = mayUse.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            Assert.Empty(allowed.Except(Layers[..index].Select(above => above.Name)));
            Assert.Empty(Reached(name).Except(allowed).Select(other => $"{name} uses {other}"));
        }
    }

    [Fact]
    public void Unsafe_code_and_system_calls_stay_in_their_projects()
    {
        string[] all = [.. Layers.Select(entry => entry.Name)];

        Assert.Empty(all.Where(name => FileOf(name).Descendants("AllowUnsafeBlocks").Any())
            .Except(["Runtime", "Jit", "Ports"]));
        Assert.Equal(["Ports"], all.Where(name => Mentions(name, "[LibraryImport") || Mentions(name, "[DllImport")));
    }

    [Fact]
    public void The_jit_names_nothing_of_v1model() =>
        Assert.DoesNotContain(new[] { "v1model", "standard_metadata", "egress_spec" }, word => Mentions("Jit", word));

    private static XDocument FileOf(string name) =>
        XDocument.Load(Repository.PathOf($"src/Weft.{name}/Weft.{name}.csproj"));

    private static IEnumerable<string> Reached(string name) => FileOf(name).Descendants("ProjectReference")
        .Select(reference => Path.GetFileNameWithoutExtension(reference.Attribute("Include")!.Value)["Weft.".Length..])
        .SelectMany(other => Reached(other).Append(other));

    private static bool Mentions(string name, string text) =>
        Directory.EnumerateFiles(Repository.PathOf($"src/Weft.{name}"), "*.cs", SearchOption.AllDirectories)
            .Any(file => File.ReadAllText(file).Contains(text, StringComparison.OrdinalIgnoreCase));
}
