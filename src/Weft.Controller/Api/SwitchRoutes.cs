using Google.Protobuf;
using Grpc.Core;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Weft.Controller.Discovery;
using Weft.Controller.Entries;
using Weft.Controller.Switches;
using Weft.Controller.View;

namespace Weft.Controller.Api;

/// <param name="Refused">The switch's reasons for entries that it did not take.</param>
internal sealed record SwitchReport(
    string Name, string Label, string Address, ulong DeviceId, bool Connected, IReadOnlyList<PortReport> Ports,
    IReadOnlyList<string> Refused, string? Program = null, string? Problem = null)
{
    /// <summary>Of the program that it runs.</summary>
    public IReadOnlyList<Capability> Capabilities { get; init; } = [];

    public Coordinates? Location { get; init; }

    public static SwitchReport Of(ManagedSwitch each) => new(
        each.Name, each.Known.Label, each.Known.Address, each.Known.DeviceId, each.IsConnected,
        [.. each.Ports.Values.Select(port =>
            new PortReport(port.Number, port.Name, port.IsUp, port.Counts, (long)port.RateIn, (long)port.RateOut))],
        [.. each.Refused.Values.Distinct()], each.Program, each.Problem)
    {
        Capabilities = each.Capabilities,
        Location = each.Known.Location is (double latitude, double longitude) ? new(latitude, longitude) : null,
    };
}

/// <summary>In degrees north and east.</summary>
internal sealed record Coordinates(double Latitude, double Longitude);

/// <param name="RateIn">In bits a second, as is <paramref name="RateOut"/>.</param>
internal sealed record PortReport(int Number, string Name, bool Up, PortCounts Counts, long RateIn, long RateOut);

internal sealed record TableReport(string Name, IReadOnlyList<string> Keys, long Size);

/// <summary>The routes that add switches, choose their programs and look into them.</summary>
internal static class SwitchRoutes
{
    private const string Force = "A program that would end what an app has in force is refused, unless force is true.";

    public static void Map(RouteGroupBuilder switches, NetworkController controller)
    {
        NetworkView network = controller.Network;
        switches.MapGet("", () => network.Switches.Select(SwitchReport.Of))
            .WithSummary("All switches, with their ports.");
        switches.MapGet("/{name}", (string name) => SwitchReport.Of(network.RequireSwitch(name)))
            .WithSummary("One switch.");
        switches.MapPost("", async (SwitchIntent added) =>
        {
            await controller.Fleet.AddAsync(added);
            return TypedResults.Created($"/api/switches/{added.Name}", added);
        }).WithSummary("Takes control of another switch.");
        switches.MapDelete("/{name}", async (string name) =>
        {
            await controller.Fleet.RemoveAsync(name);
            return TypedResults.NoContent();
        }).WithSummary("Gives up a switch that was added. It keeps its program and entries.");

        switches.MapPut("/{name}/program", async (string name, ProgramIntent program, bool force = false) =>
        {
            IReadOnlyList<ManagedSwitch> targets = Named(network, name);
            await CheckAsync(controller, targets, program);
            await controller.Programs.SetAsync(targets, program, force);
            return TypedResults.NoContent();
        }).WithSummary("Has a switch, or all for '*', run a built-in program or one that comes compiled.")
            .WithDescription(Force);
        switches.MapDelete("/{name}/program", async (string name, bool force = false) =>
        {
            await controller.Programs.SetAsync(Named(network, name), null, force);
            return TypedResults.NoContent();
        }).WithSummary("Has a switch, or all for '*', go back to the topology's program.").WithDescription(Force);

        switches.MapGet("/{name}/tables", (string name) => TablesOf(network.RequireSwitch(name)))
            .WithSummary("The tables of a switch's program.");
        switches.MapGet(
            "/{name}/tables/{table}", (string name, string table) => EntriesAsync(network.RequireSwitch(name), table))
            .WithSummary("A table's entries with their counters, as the switch has them now.");
        switches.MapGet("/{name}/arp-path", (string name) => ArpPathTable.ReadAsync(network.RequireSwitch(name)))
            .WithSummary("A switch's ARP-Path entries.");
    }

    /// <exception cref="Refusal">There is no such table, or the switch is out of reach.</exception>
    public static async Task<List<EntryText>> EntriesAsync(ManagedSwitch at, string table)
    {
        Schema schema = at.Schema.HasTable(table)
            ? at.Schema
            : throw Refusal.NotFound($"{at.Name} has no table '{table}'");
        return [.. (await at.ReadAsync(schema.AllEntries(table)))
            .Select(entity => EntryText.Of(schema, entity.TableEntry))];
    }

    private static IEnumerable<TableReport> TablesOf(ManagedSwitch at) => at.Schema.Info.Tables.Select(table =>
        new TableReport(table.Preamble.Name, [.. table.MatchFields.Select(key => key.Name)], table.Size));

    private static IReadOnlyList<ManagedSwitch> Named(NetworkView network, string name) =>
        name == "*" ? [.. network.Switches] : [network.RequireSwitch(name)];

    private static async Task CheckAsync(
        NetworkController controller, IReadOnlyList<ManagedSwitch> targets, ProgramIntent program)
    {
        if (program is { P4Info: null, Json: null })
        {
            ImmutableArray<string> shipped = controller.Inventory.ShippedPrograms;
            if (!shipped.Contains(program.Name))
            {
                throw Refusal.Invalid(
                    "name", $"'{program.Name}' is not one of the built-in programs: {string.Join(", ", shipped)}");
            }

            return;
        }

        if (program is not { P4Info: not null, Json: not null })
        {
            throw Refusal.Invalid(
                program.Json is null ? "json" : "p4Info", "a program of your own needs both json and p4Info");
        }

        ManagedSwitch judge = targets.FirstOrDefault(each => each.IsConnected)
            ?? throw Refusal.Unavailable("a program of your own can be given only to a switch that is connected");
        await judge.CallAsync(async session =>
        {
            try
            {
                await session.Pipeline.VerifyAsync(await controller.Programs.LoadAsync(judge, program));
                return true;
            }
            catch (InvalidProtocolBufferException)
            {
                throw Refusal.Invalid("p4Info", "this is not a P4Info in protobuf's binary form");
            }
            catch (RpcException error) when (RpcFailure.IsRefusal(error))
            {
                throw Refusal.Invalid("json", $"{judge.Name} refuses the program: {error.Status.Detail}");
            }
        });
    }
}
