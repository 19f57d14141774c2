using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using Weft.IO;
using Weft.Model;
using Weft.Packets;
using Weft.Runtime;
using Weft.Runtime.Externs;
using Weft.Runtime.Hashing;
using Weft.Runtime.Stateful;
using Weft.Runtime.Tables;
using Weft.Switch.Tables;

namespace Weft.Switch.Loading;

/// <summary>
/// The live state of one program's resources: what the control plane reads and writes, whatever the architecture.
/// Each list is in the order of declaration.
/// </summary>
internal sealed class ProgramState
{
    private readonly Dictionary<Resource, object> states = [];
    private readonly ImmutableArray<TableState> timedTables;
    private readonly ProgramHost host;
    private long arrayBytes;

    public ProgramState(Pipeline pipeline, ProgramHost host)
    {
        (Pipeline, this.host) = (pipeline, host);
        Profiles = Create<ActionProfile, ProfileState>(CreateProfile);
        Tables = Create<Table, TableState>(CreateTable);
        Counters = Create<Counter, CounterState>(c => c.Size is { } size
            ? new(c, new CounterArray(Reserve(c, size, Unsafe.SizeOf<CounterCell>())))
            : null);
        Meters = Create<Meter, MeterState>(m => m.Size is { } size
            ? new(m, new MeterArray(Reserve(m, size, MeterCell.CountedBytes), m.CountsBytes))
            : null);
        Registers = Create<Register, RegisterState>(r =>
            new(r, new RegisterArray(Reserve(r, r.Size, sizeof(ulong) * RegisterArray.StrideOf(r.Width)), r.Width)));
        ValueSets = Create<ValueSet, ValueSetState>(set => new(set));
        Externs = Create<ExternInstance, ExternState>(CreateExtern);
        Create<Calculation, HashUnit>(c => new(FunctionFor(c, c.Algorithm), c.WithPayload));
        Create<Digest, DigestOutlet>(digest => new(digest, host.SendDigest));
        timedTables = [.. Tables.Where(table => table.Table.SupportsTimeout)];
    }

    public Pipeline Pipeline { get; }

    /// <summary>Hidden tables too.</summary>
    public ImmutableArray<TableState> Tables { get; }

    public ImmutableArray<ProfileState> Profiles { get; }

    /// <summary>Not the direct ones, which their tables hold.</summary>
    public ImmutableArray<CounterState> Counters { get; }

    /// <inheritdoc cref="Counters"/>
    public ImmutableArray<MeterState> Meters { get; }

    public ImmutableArray<RegisterState> Registers { get; }

    public ImmutableArray<ValueSetState> ValueSets { get; }

    public ImmutableArray<ExternState> Externs { get; }

    /// <summary>The CRC of a calculation that uses a custom one, for setting its parameters.</summary>
    public Crc? CustomCrcOf(Calculation calculation) =>
        calculation.Algorithm.EndsWith("_custom", StringComparison.Ordinal)
            ? ((HashUnit)states[calculation]).Function as Crc
            : null;

    public TableState this[Table table] => (TableState)states[table];

    /// <summary>Has one listener hear of all later changes; null for none.</summary>
    public void ReportTo(IStateListener? listener)
    {
        foreach (object state in states.Values)
        {
            (state as TableState)?.Listener = listener;
            (state as ProfileState)?.Listener = listener;
            (state as ValueSetState)?.Listener = listener;
        }
    }

    /// <summary>The object that generated code works on for a resource.</summary>
    internal object ObjectOf(Resource resource) => states[resource] switch
    {
        TableState table => table.Store,
        CounterState counter => counter.Cells,
        MeterState meter => meter.Cells,
        RegisterState register => register.Cells,
        ValueSetState set => set.Store,
        ExternState instance => instance.Implementation,
        object itself => itself,
    };

    /// <summary>Does timed work, and returns when there is more.</summary>
    internal long Advance(long now, Action<TableState, int> reportIdle)
    {
        long next = Device.Never;
        foreach (ExternState instance in Externs)
        {
            next = Math.Min(next, instance.Advance(now));
        }

        foreach (TableState table in timedTables)
        {
            next = Math.Min(next, table.Timeouts.Advance(now, reportIdle));
        }

        return next;
    }

    /// <summary>Gives a frame to each extern that claims its destination, and tells whether there was one.</summary>
    internal bool OfferToExterns(int port, ReadOnlySpan<byte> frame)
    {
        bool isClaimed = false;
        if (frame.Length >= Ethernet.HeaderBytes && (frame[0] & 1) == 1)
        {
            foreach (ExternState instance in Externs)
            {
                if (instance.ClaimedAddress == BinaryPrimitives.ReadUInt64BigEndian(frame) >> 16)
                {
                    instance.Receive(port, frame);
                    isClaimed = true;
                }
            }
        }

        return isClaimed;
    }

    internal void PortChanged(Port port)
    {
        foreach (ProfileState profile in Profiles)
        {
            profile.PortChanged(port.Number);
        }

        foreach (ExternState instance in Externs)
        {
            instance.PortChanged(port);
        }
    }

    /// <summary>The states of one kind that the control plane knows by name.</summary>
    internal IEnumerable<(string Name, T State)> Named<T>() => states
        .Where(entry => entry.Value is T && entry.Key is not Table { IsHidden: true })
        .Select(entry => (entry.Key.Name, (T)entry.Value));

    private ImmutableArray<TState> Create<TResource, TState>(Func<TResource, TState?> create)
        where TResource : Resource
        where TState : class
    {
        ImmutableArray<TState>.Builder all = ImmutableArray.CreateBuilder<TState>();
        foreach (TResource resource in Pipeline.Resources.OfType<TResource>())
        {
            if (create(resource) is { } state)
            {
                states.Add(resource, state);
                all.Add(state);
            }
        }

        return all.DrainToImmutable();
    }

    private ProfileState CreateProfile(ActionProfile profile)
    {
        Table[] tables = [.. Pipeline.Tables.Where(table => table.Profile == profile)];
        ActionRows rows = new(tables.SelectMany(table => table.Actions));
        rows[ProfileState.EmptyGroupRow] = tables.FirstOrDefault()?.EmptyGroupAction;
        HashUnit? selector = profile.Algorithm is { } name ? new(FunctionFor(profile, name), withPayload: false) : null;
        return new ProfileState(profile, rows, selector, host.Ports, host.Random);
    }

    private ExternState CreateExtern(ExternInstance instance)
    {
        ExternObject implementation = host.Externs.Create(instance, Pipeline.Name);
        implementation.Surroundings = new ExternSurroundings(host.SendFrame, host.Random);
        return new ExternState(instance, implementation, host);
    }

    private TableState CreateTable(Table table)
    {
        try
        {
            return new TableState(
                table, table.Profile is null ? null : (ProfileState)states[table.Profile], host.Clock);
        }
        catch (ControlException error)
        {
            throw Refuse(table, error.Message);
        }
    }

    private HashFunction FunctionFor(Resource user, string algorithm) => HashFunction.Create(algorithm, host.Random)
        ?? throw Refuse(user, $"there is no hash algorithm '{algorithm}'; there are {HashFunction.Names}");

    private int Reserve(Resource array, long cells, int cellBytes)
    {
        arrayBytes += Math.Clamp(cells, 0, Limits.MaxArrayBytes) * cellBytes;
        return cells >= 0 && arrayBytes <= Limits.MaxArrayBytes ? (int)cells : throw Refuse(
            array,
            $"with the {cells} cells of {array}, counters, meters and registers pass the limit of "
            + $"{Limits.MaxArrayBytes >> 30} GiB");
    }

    private InputException Refuse(Resource resource, string cause) =>
        new($"{resource.Source?.ToString() ?? Pipeline.Name}: {cause}");

    private sealed class DigestOutlet(Digest digest, DigestSink sink)
    {
        public void Send(Bits data) => sink(digest, data);
    }
}
