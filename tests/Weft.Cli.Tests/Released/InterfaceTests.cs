using System.CommandLine;
using System.CommandLine.Completions;
using System.Reflection;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Weft.Cli.Tests.Live;

namespace Weft.Cli.Tests.Released;

/// <summary>Every flag, route and public type of the released commit is still there.</summary>
[Trait(Limit.Size, Limit.Large)]
public sealed class InterfaceTests
{
    private const BindingFlags Every =
        BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    [Fact]
    public void Commands_take_all_that_they_took_and_require_no_more()
    {
        Command released = (Command)Release.Assembly("Weft.Cli").GetType("Weft.Cli.WeftCommand", throwOnError: true)!
            .GetMethod("Create")!.Invoke(null, null)!;

        Assert.Empty(Losses(released, WeftCommand.Create(), "weft"));
        Assert.Contains(
            "weft switch --behavior is gone, or takes less", Losses(WeftCommand.Create(), released, "weft"));
    }

    [Theory]
    [InlineData("Weft.Agent.Commands.Command", "Names")]
    [InlineData("Weft.Agent.Thrift.ThriftMethod", "All")]
    public void A_switch_has_all_the_commands_and_thrift_methods_that_it_had(string type, string list)
    {
        AssertKept(
            Names(Release.Assembly("Weft.Control"), type.Replace("Agent", "Control")), Names(Now("Agent"), type));

        IEnumerable<string> Names(Assembly assembly, string name) =>
            ((IEnumerable<object>)assembly.GetType(name, throwOnError: true)!.GetProperty(list)!.GetValue(null)!)
                .Select(item => item as string ?? (string)item.GetType().GetProperty("FullName")!.GetValue(item)!);
    }

    [Fact]
    public void The_shims_that_it_wrote_still_run_and_name_all_their_flags()
    {
        using LabSandbox sandbox = new();
        const string Help = "for shim in bin/*; do $shim --help | sed \"s|^|$shim |\"; done";

        string before = sandbox.Script($"old shims bin >/dev/null 2>&1; {Help}");
        string now = sandbox.Script($"sed -i 's|{Release.Tool}|{WeftProcess.Tool}|' bin/*; {Help}");

        Assert.NotEqual(before, now);
        AssertKept(Flags(before), Flags(now));

        static IEnumerable<string> Flags(string help) => help.Split('\n').SelectMany(line =>
            Regex.Matches(line, @"(?<=[ \[])--?[A-Za-z][\w-]*").Select(flag => $"{line.Split(' ')[0]} {flag}"));
    }

    [Theory]
    [InlineData("Library")]
    [InlineData("Runtime")]
    public void Public_types_have_all_the_members_that_they_had(string project)
    {
        AssertKept(Members(Release.Assembly($"Weft.{project}")), Members(Now(project)));

        static IEnumerable<string> Members(Assembly assembly) =>
            from type in assembly.GetExportedTypes()
            from member in type.GetMembers(Every)
            where member is MethodBase { IsPublic: true } or MethodBase { IsFamily: true }
                or FieldInfo { IsPublic: true }
            select $"{type}: {member} " + member switch
            {
                MethodBase method => string.Join(' ', method.GetParameters().Select(parameter => parameter.Name)),
                FieldInfo { IsLiteral: true } constant => constant.GetRawConstantValue(),
                _ => "",
            };
    }

    [Fact]
    public void The_controller_has_all_the_routes_that_it_had_with_their_parameters_and_members()
    {
        AssertKept(Routes(Release.Tool), Routes(WeftProcess.Tool));

        static string[] Routes(string tool)
        {
            Prerequisite.RequireProgram("curl");
            using LabSandbox sandbox = new();
            using RunningTool controller = new(
                sandbox.Outside.Switches, [$"XDG_STATE_HOME={sandbox.Files.Root}"], "controller", tool);
            controller.Await("http://127.0.0.1:8181");
            JsonNode api = JsonNode.Parse(sandbox.Script(
                "curl -fsS --oauth2-bearer $(cat weft/token) http://127.0.0.1:8181/openapi.json"))!;
            return [.. api["paths"]!.AsObject().SelectMany(path => path.Value!.AsObject()
                .SelectMany(route => Facts(route.Value, $"{route.Key} {path.Key}", api, [])))];
        }
    }

    private static Assembly Now(string project) => Assembly.Load($"Weft.{project}");

    private static void AssertKept(IEnumerable<string> released, IEnumerable<string> now)
    {
        string[] promised = [.. released], lost = [.. promised.Except(now)];
        Assert.True(promised.Length > 10, $"Too little was read from the release: {string.Join(", ", promised)}");
        Assert.True(lost is [], $"These are gone:\n{string.Join('\n', lost)}");
    }

    /// <summary>The names under a route of an OpenAPI document, with their paths. Schemas may be renamed.</summary>
    private static IEnumerable<string> Facts(JsonNode? node, string path, JsonNode api, string[] seen) => node switch
    {
        JsonObject reference when (string?)reference["$ref"] is { } target => seen.Contains(target) ? [] : Facts(
            target.Split('/').Skip(1).Aggregate(api, (at, name) => at[name]!), path, api, [.. seen, target]),
        JsonObject members => members.SelectMany(member => member.Key switch
        {
            "properties" or "responses" => member.Value!.AsObject()
                .SelectMany(each => Facts(each.Value, $"{path} {each.Key}", api, seen)),
            "name" or "enum" => Facts(member.Value, $"{path} =", api, seen),
            "requestBody" => Facts(member.Value, $"{path} takes", api, seen),
            _ => member.Value is JsonValue ? [] : Facts(member.Value, path, api, seen),
        }).Prepend(path),
        JsonArray items => items.SelectMany(item => Facts(item, path, api, seen)),
        _ => path.EndsWith('=') ? [$"{path} {node}"] : [],
    };

    private static IEnumerable<string> Losses(Command released, Command? now, string path)
    {
        if (now is null)
        {
            return [$"{path} is gone"];
        }

        Option[] options = [.. now.Options, .. Inherited(now)];
        return
        [
            .. from old in released.Options
               from name in old.Aliases.Append(old.Name)
               let option = options.FirstOrDefault(each => each.Name == name || each.Aliases.Contains(name))
               where option is null || !Covers(option, option.Arity, old, old.Arity)
               select $"{path} {name} is gone, or takes less",
            .. from option in now.Options
               where option.Required && !released.Options.Any(old => old.Required && old.Name == option.Name)
               select $"{path} requires {option.Name}",
            .. from old in released.Arguments.Index()
               let argument = now.Arguments.ElementAtOrDefault(old.Index)
               where argument is null || !Covers(argument, argument.Arity, old.Item, old.Item.Arity)
               select $"{path} {old.Item.Name} is gone, or takes less",
            .. from argument in now.Arguments.Skip(released.Arguments.Count)
               where argument.Arity.MinimumNumberOfValues > 0
               select $"{path} requires {argument.Name}",
            .. released.Subcommands.SelectMany(old =>
                Losses(old, now.Subcommands.FirstOrDefault(each => each.Name == old.Name), $"{path} {old.Name}")),
        ];

        static IEnumerable<Option> Inherited(Command command) => command.Parents.OfType<Command>()
            .SelectMany(parent => parent.Options.Where(option => option.Recursive).Concat(Inherited(parent)));
    }

    private static bool Covers(Symbol now, ArgumentArity arity, Symbol old, ArgumentArity oldArity)
    {
        return arity.MinimumNumberOfValues <= oldArity.MinimumNumberOfValues
            && arity.MaximumNumberOfValues >= oldArity.MaximumNumberOfValues
            && (!Choices(now).Any() || (Choices(old).Any() && !Choices(old).Except(Choices(now)).Any()));

        static IEnumerable<string> Choices(Symbol symbol) =>
            symbol.GetCompletions(CompletionContext.Empty).Select(choice => choice.Label);
    }
}
