using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace Weft.Cli.Tests;

/// <summary>Keeps the projects in the order that docs/architecture.md describes.</summary>
public partial class ProjectTests
{
    private const string Device = "IO Packets Model Runtime Jit Bpf Switch";
    private const string BelowNetwork =
        $"{Device} Bmv2Json Protos Compiler Protocols OpenFlow Agent Library Controller";

    /// <summary>Each project with all that it may reach, directly or not. It stands below those it reaches.</summary>
    private static readonly (string Project, string MayUse)[] Projects =
    [
        ("IO", ""),
        ("Packets", ""),
        ("Model", "IO"),
        ("Bmv2Json", "IO Model"),
        ("Protos", "IO"),
        ("Compiler", "IO Model Protos"),
        ("Runtime", "IO Packets Model"),
        ("Jit", "IO Packets Model Runtime"),
        ("Bpf", "IO Packets Model Runtime Jit"),
        ("Switch", "IO Packets Model Runtime Jit Bpf"),
        ("Protocols", Device),
        ("OpenFlow", Device),
        ("Ports", Device),
        ("Agent", $"{Device} Bmv2Json Protos"),
        ("Library", $"{Device} Bmv2Json Protos Compiler Protocols Agent"),
        ("Controller", "IO Packets Model Protos"),
        ("Network", BelowNetwork),
        ("Lab", $"{BelowNetwork} Ports Network"),
        ("Simulation", $"{BelowNetwork} Ports Network"),
        ("LanguageServer", "IO Model Protos Compiler"),
        ("Cli", $"{BelowNetwork} Ports Network Lab Simulation LanguageServer"),
    ];

    private static readonly string[] Names = [.. Projects.Select(entry => entry.Project)];

    [Fact]
    public void Every_project_references_only_what_it_may()
    {
        Assert.Equal(
            Names.Select(name => $"Weft.{name}").Order(),
            Directory.GetDirectories(Repository.PathOf("src")).Select(Path.GetFileName).Order());
        foreach ((int index, (string project, string mayUse)) in Projects.Index())
        {
            string[] allowed = mayUse.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            Assert.Empty(allowed.Except(Names[..index]));
            Assert.Empty(Reached(project).Except(allowed).Select(other => $"{project} uses {other}"));
        }
    }

    [Fact]
    public void A_project_shows_its_internals_to_those_that_reference_it_directly() => Assert.All(Names, project =>
        Assert.Equal(
            Names.Where(other => ReferencesOf(other).Contains(project)).Order(),
            Assembly.Load($"Weft.{project}").GetCustomAttributes<InternalsVisibleToAttribute>()
                .Select(friend => friend.AssemblyName["Weft.".Length..]).Intersect(Names).Order()));

    [Fact]
    public void Unsafe_code_and_system_calls_stay_in_their_projects()
    {
        Assert.Empty(Names.Where(project => FileOf(project).Descendants("AllowUnsafeBlocks").Any())
            .Except(["Runtime", "Jit", "Ports"]));
        Assert.Equal(["Ports"], Names.Where(project => Matching(project, SystemCall()).Any()));
    }

    [Fact]
    public void At_most_five_files_outside_its_own_folders_name_v1model()
    {
        string[] naming = [.. Names.SelectMany(project => Matching(project, V1Model()))
            .Where(file => Path.GetFileName(Path.GetDirectoryName(file)) != "V1Model")];

        Assert.True(naming.Length is > 0 and <= 5, string.Join('\n', naming));
    }

    [Fact]
    public void The_jit_and_the_device_name_no_standard_metadata() => Assert.All(
        ((string[])["Jit", "Bpf", "Switch"]).SelectMany(project => Matching(project, StandardMetadata())),
        file => Assert.Equal("V1Model", Path.GetFileName(Path.GetDirectoryName(file))));

    [GeneratedRegex(@"\[(Library|Dll)Import")]
    private static partial Regex SystemCall();

    [GeneratedRegex("v1model|V1(Switch|Packet|Stages|Architecture)", RegexOptions.IgnoreCase)]
    private static partial Regex V1Model();

    [GeneratedRegex("standard_metadata|egress_spec|mcast_grp")]
    private static partial Regex StandardMetadata();

    private static XDocument FileOf(string project) =>
        XDocument.Load(Repository.PathOf($"src/Weft.{project}/Weft.{project}.csproj"));

    private static IEnumerable<string> ReferencesOf(string project) => FileOf(project).Descendants("ProjectReference")
        .Select(reference => Path.GetFileNameWithoutExtension(reference.Attribute("Include")!.Value)["Weft.".Length..]);

    private static IEnumerable<string> Reached(string project) =>
        ReferencesOf(project).SelectMany(other => Reached(other).Append(other));

    private static IEnumerable<string> Matching(string project, Regex pattern) =>
        Directory.EnumerateFiles(Repository.PathOf($"src/Weft.{project}"), "*.cs", SearchOption.AllDirectories)
            .Where(file => pattern.IsMatch(File.ReadAllText(file)));
}
