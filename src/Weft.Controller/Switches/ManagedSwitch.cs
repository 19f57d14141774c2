using Grpc.Core;
using P4.V1;
using Weft.Controller.Entries;
using Weft.Controller.View;
using Weft.Protos.Gnmi;

namespace Weft.Controller.Switches;

/// <summary>A switch as apps see it, whether or not it is within reach.</summary>
internal sealed class ManagedSwitch(KnownSwitch known, NetworkController controller)
{
    public KnownSwitch Known { get; } = known;

    public string Name => Known.Name;

    /// <summary>The present attempt to control it, if there is one.</summary>
    public SwitchSession? Session { get; set; }

    /// <summary>Whether the controller is its primary, and knows its program.</summary>
    public bool IsConnected => Session is { IsReady: true };

    /// <summary>Whether the controller is in the midst of reaching it or of writing to it.</summary>
    public bool IsBusy => Session is { IsBusy: true };

    /// <summary>Whether it answers, but another client is its primary.</summary>
    public bool IsStandingBy => Session is { IsStandingBy: true };

    /// <summary>Since it last answered.</summary>
    public int FailedAttempts { get; set; }

    /// <summary>One failed attempt proves nothing: the controller may have been held up past a timeout.</summary>
    public bool IsOutOfReach => FailedAttempts > 1 && !IsStandingBy;

    /// <summary>Whether it has told all its ports, or has said that it cannot.</summary>
    public bool HasListedPorts { get; set; }

    /// <summary>Why it is not connected, or does not run the program that it should.</summary>
    public string? Problem { get; set; }

    /// <summary>The name of the program that it was last seen to run; null if that is not known.</summary>
    public string? Program { get; set; }

    /// <summary>The name of the one that the user or the inventory chose, if either did.</summary>
    public string? ChosenProgram => controller.Programs.Of(this)?.Name;

    /// <summary>Of the program that it was last seen to run.</summary>
    public Schema Schema { get; set; } = Schema.Empty;

    public IReadOnlyList<Capability> Capabilities => Switches.Capabilities.Of(Schema);

    public SortedDictionary<int, SwitchPort> Ports { get; } = [];

    public Declarations Declarations { get; } = new(controller);

    /// <summary>The switch's reason for each declared entity that it refused.</summary>
    public Dictionary<EntityKey, string> Refused { get; } = [];

    public long PacketsIn { get; set; }

    /// <summary>Packet-ins past the rate limit.</summary>
    public long PacketsDropped { get; set; }

    public bool Can(Capability capability) => Schema.Can(capability);

    /// <summary>Says that its program lacks a capability; null if it has that, or is not known.</summary>
    /// <param name="what">The capability in words, with the programs that have it.</param>
    public string? Lacks(Capability capability, string what) => Schema == Schema.Empty || Can(capability)
        ? null
        : $"{Name} runs {System.IO.Path.GetFileName(Program) ?? "a program of its own"}, which has no {what}";

    /// <summary>Sends a frame out of a port; it is lost if the switch is out of reach.</summary>
    public void Send(int port, ReadOnlySpan<byte> frame) => Send(Schema.PacketOut(port, frame));

    public void Send(PacketOut packet) => Session?.Send(packet);

    /// <summary>Completes once what is declared now has been written, or the switch is out of reach.</summary>
    public Task WrittenAsync() => Session?.WrittenAsync() ?? Task.CompletedTask;

    /// <exception cref="Refusal">The switch is out of reach, or refuses.</exception>
    public Task<List<Entity>> ReadAsync(params IEnumerable<Entity> filters) => CallAsync(session =>
        session.Channel.ReadAsync(new() { DeviceId = Known.DeviceId, Entities = { filters } }, session.Ended));

    /// <inheritdoc cref="ReadAsync"/>
    public Task<GetResponse> GetAsync(GetRequest request) =>
        CallAsync(session => session.Channel.GetAsync(request, session.Ended));

    /// <inheritdoc cref="ReadAsync"/>
    public async Task<T> CallAsync<T>(Func<SwitchSession, Task<T>> call)
    {
        try
        {
            return Session is { IsReady: true } session
                ? await call(session)
                : throw Refusal.Unavailable($"{Name} is not connected{(Problem is null ? "" : $": {Problem}")}");
        }
        catch (Exception error) when (error is RpcException or OperationCanceledException or ObjectDisposedException)
        {
            throw Refusal.Unavailable($"{Name}: {RpcFailure.Describe(error)}");
        }
    }
}
