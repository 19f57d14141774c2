using Google.Protobuf.WellKnownTypes;
using Google.Rpc;
using P4.V1;
using Weft.Switch;

namespace Weft.Agent.P4Runtime.Streams;

/// <summary>A role, by its name or, from clients older than P4Runtime 1.4, its number.</summary>
internal readonly record struct RoleKey(string Name, ulong Number)
{
    public static RoleKey Default { get; } = new("", 0);

    public static RoleKey Of(string name, ulong number) => new(name, name.Length > 0 ? 0 : number);

    public override string ToString() =>
        this == Default ? "the default role" : Number == 0 ? $"role '{Name}'" : $"role {Number}";
}

/// <summary>The stream of a role's primary, and what it is to be sent.</summary>
internal sealed record Primary(SendQueue Stream, RoleScope Scope);

/// <param name="holder">The stream that has the id.</param>
internal sealed class ElectionIdInUseException(SendQueue holder, string message)
    : Grpc.Core.RpcException(RpcError.Invalid(message).Status)
{
    public SendQueue Holder => holder;
}

/// <summary>Decides which stream is the primary of each role, and tells the clients. Any thread may call it.</summary>
internal sealed class Arbiter(ulong deviceId, Bmv2Habits habits)
{
    /// <summary>A role's highest election id is kept for good, so their number needs a limit.</summary>
    private const int MaxRoles = 1024;

    private const int MaxRoleNameLength = 256;

    /// <summary>Each may have a full <see cref="SendQueue"/>.</summary>
    private const int MaxStreams = 64;

    private readonly Lock guard = new();
    private readonly Dictionary<RoleKey, RoleState> roles =
        new() { [RoleKey.Default] = new RoleState(RoleKey.Default) };
    private readonly Dictionary<SendQueue, RoleState?> streams = [];
    private volatile Primary[] primaries = [];

    /// <summary>
    /// One for each role that has one. The array is replaced when that changes, and so is read without a lock.
    /// </summary>
    public Primary[] Primaries => primaries;

    public void CheckDevice(ulong id)
    {
        if (id != deviceId)
        {
            throw RpcError.NotFound($"there is no device {id} here; this switch has --device-id {deviceId}");
        }
    }

    /// <summary>
    /// Sends a message about an object to the primaries whose roles cover it, and says whether any had space.
    /// </summary>
    public bool Offer(uint id, Func<StreamMessageResponse> describe)
    {
        StreamMessageResponse? message = null;
        foreach (Primary primary in primaries.Where(each => each.Scope.Covers(id) && each.Stream.HasSpace))
        {
            primary.Stream.Offer(message ??= describe());
        }

        return message is not null;
    }

    public RoleScope AuthorizeStream(SendQueue stream) =>
        Array.Find(primaries, primary => primary.Stream == stream)?.Scope
        ?? throw RpcError.Denied($"only a primary may send this: {PrimaryHintFor(stream)}");

    public SendQueue Open()
    {
        lock (guard)
        {
            SendQueue stream = new();
            streams[stream] = streams.Count < MaxStreams
                ? null
                : throw RpcError.Exhausted($"the switch has {MaxStreams} open streams already");
            return stream;
        }
    }

    public void Close(SendQueue stream)
    {
        lock (guard)
        {
            if (streams.Remove(stream, out RoleState? role) && role is not null)
            {
                bool wasPrimary = role.Primary == stream;
                role.Candidates.Remove(stream);
                if (wasPrimary)
                {
                    ElectSuccessor(role);
                    Broadcast(role);
                }
            }
        }
    }

    /// <summary>Handles a client's arbitration update. An error from here ends its stream.</summary>
    public void Update(SendQueue stream, MasterArbitrationUpdate update)
    {
        lock (guard)
        {
            if (!streams.TryGetValue(stream, out RoleState? earlier))
            {
                return;
            }

#pragma warning disable CS0612 // Older clients name their role by number.
            RoleKey key = RoleKey.Of(update.Role?.Name ?? "", update.Role?.Id ?? 0);
#pragma warning restore CS0612
            Any? config = update.Role?.Config;
            if (habits.IgnoresPlainRoles && config?.Is(Stratum.P4RoleConfig.Descriptor) != true)
            {
                (key, config) = (KnownOrDefault(key), null);
            }

            if (earlier is not null && (update.DeviceId != deviceId || key != earlier.Key))
            {
                throw RpcError.FailedPrecondition(
                    $"this stream is for {earlier.Key} of device {deviceId}; to change that, open another");
            }

            CheckDevice(update.DeviceId);
            RoleState role = roles.GetValueOrDefault(key) ?? NewRole(key);
            UInt128? id = ToNumber(update.ElectionId);
            if (id is not null
                && role.Candidates.FirstOrDefault(other => other.Value == id && other.Key != stream).Key is { } holder)
            {
                // Clients know this error by the words "election id" and "used".
                throw new ElectionIdInUseException(
                    holder, $"election id {Format(id)} is used by another client of {key}");
            }

            RoleScope scope = CheckedScope(role, config);
            bool wasPrimary = role.Primary == stream;
            (roles[key], streams[stream], role.Candidates[stream]) = (role, role, id);
            if (id >= (role.HighestId ?? 0))
            {
                (role.HighestId, role.Config, role.Scope) = (id, config, scope);
            }
            else if (wasPrimary)
            {
                ElectSuccessor(role);
            }

            if (wasPrimary || role.Primary == stream)
            {
                Broadcast(role);
            }
            else
            {
                SendUpdate(role, stream);
            }
        }
    }

    /// <summary>The scope of a request's role, if the request is from that role's primary.</summary>
    public RoleScope Authorize(ulong device, RoleKey key, Uint128? electionId)
    {
        CheckDevice(device);
        lock (guard)
        {
            RoleState role = roles.GetValueOrDefault(habits.IgnoresPlainRoles ? KnownOrDefault(key) : key)
                ?? throw RpcError.NotFound($"no client has opened a stream for {key}");
            bool mayWrite = role.Primary is null
                ? habits.WritesWithoutPrimary && electionId is null
                : ToNumber(electionId) == role.HighestId;
            return mayWrite ? role.Scope : throw RpcError.Denied(
                $"the client is not the primary of {role.Key}: {PrimaryHint(role)}, and keep that stream open");
        }
    }

    public RoleScope ScopeOf(string role)
    {
        lock (guard)
        {
            return roles.GetValueOrDefault(RoleKey.Of(role, 0))?.Scope ?? RoleScope.Everything;
        }
    }

    /// <summary>An id above 64 bits is shown as its high and low halves, as clients write it.</summary>
    private static string Format(UInt128? id) =>
        id > ulong.MaxValue ? $"(high {id >> 64}, low {(ulong)id})" : $"{id}";

    /// <summary>What a client must do to become the primary.</summary>
    private static string PrimaryHint(RoleState role) =>
        role.HighestId is not { } id ? "there is no primary; send an election id in an arbitration message"
        : role.Primary is null
            ? $"there is no primary, but the last had election id {Format(id)}; "
                + "send that or a higher one in an arbitration message"
        : $"the primary has election id {Format(id)}; send a higher one in an arbitration message";

    private UInt128? ToNumber(Uint128? id) =>
        id is not null ? new UInt128(id.High, id.Low) : habits.ElectsAmongOpenStreams ? UInt128.Zero : null;

    private string PrimaryHintFor(SendQueue stream)
    {
        lock (guard)
        {
            return PrimaryHint(streams.GetValueOrDefault(stream) ?? roles[RoleKey.Default]);
        }
    }

    private RoleKey KnownOrDefault(RoleKey key) => roles.ContainsKey(key) ? key : RoleKey.Default;

    private void ElectSuccessor(RoleState role)
    {
        if (habits.ElectsAmongOpenStreams)
        {
            role.HighestId = role.Candidates.Values.Max();
        }
    }

    private RoleState NewRole(RoleKey key) =>
        key.Name.Length > MaxRoleNameLength
            ? throw RpcError.Invalid($"a role's name has at most {MaxRoleNameLength} characters")
        : roles.Count < MaxRoles ? new RoleState(key)
        : throw RpcError.Exhausted($"the switch has {MaxRoles} roles already");

    private RoleScope CheckedScope(RoleState role, Any? config)
    {
        RoleScope scope = RoleScope.Parse(config);
        if (role.Key == RoleKey.Default && scope != RoleScope.Everything)
        {
            throw RpcError.Invalid("the default role may do everything, and takes no config");
        }

        foreach (RoleState other in roles.Values.Where(other => other != role))
        {
            if (scope.ConflictsWith(other.Scope).ToList() is [uint id, ..])
            {
                throw RpcError.Invalid(
                    $"id {id} cannot be exclusive to one of {role.Key} and {other.Key}, and listed by both");
            }
        }

        return scope;
    }

    private void Broadcast(RoleState role)
    {
        primaries =
            [.. from each in roles.Values where each.Primary is not null select new Primary(each.Primary!, each.Scope)];
        foreach (SendQueue stream in role.Candidates.Keys.OrderBy(stream => stream == role.Primary))
        {
            SendUpdate(role, stream);
        }
    }

    private void SendUpdate(RoleState role, SendQueue stream)
    {
        (Code code, string message) = role.Primary is null ? (Code.NotFound, PrimaryHint(role))
            : role.Primary == stream ? (Code.Ok, "this client is the primary")
            : (Code.AlreadyExists, PrimaryHint(role));
        MasterArbitrationUpdate update = new()
        {
            DeviceId = deviceId,
#pragma warning disable CS0612 // Older clients name their role by number.
            Role = role.Key == RoleKey.Default
                ? null
                : new Role { Name = role.Key.Name, Id = role.Key.Number, Config = role.Config },
#pragma warning restore CS0612
            ElectionId =
                role.HighestId is { } id ? new Uint128 { High = (ulong)(id >> 64), Low = (ulong)id } : null,
            Status = new Status { Code = (int)code, Message = message },
        };
        stream.OfferOrClose(new StreamMessageResponse { Arbitration = update });
    }

    private sealed class RoleState(RoleKey key)
    {
        public RoleKey Key { get; } = key;

        /// <summary>The election id of each open stream; null for one that sent none.</summary>
        public Dictionary<SendQueue, UInt128?> Candidates { get; } = [];

        /// <summary>By the specification the highest ever, so that no backup takes over unasked.</summary>
        public UInt128? HighestId { get; set; }

        public Any? Config { get; set; }

        public RoleScope Scope { get; set; } = RoleScope.Everything;

        public SendQueue? Primary =>
            HighestId is null ? null : Candidates.FirstOrDefault(each => each.Value == HighestId).Key;
    }
}
