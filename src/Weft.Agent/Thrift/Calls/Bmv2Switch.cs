using Weft.Agent.Thrift.Notifications;
using Weft.Bmv2Json;
using Weft.IO;
using Weft.Model;
using Weft.Switch;
using Weft.Switch.Loading;
using Weft.Switch.Tables;

namespace Weft.Agent.Thrift.Calls;

/// <summary>
/// A switch as BMv2's calls see it. Members that do not say otherwise must be called within a job on the switch's
/// thread.
/// </summary>
internal sealed class Bmv2Switch(P4Device device) : ICallTarget
{
    /// <summary>Entries or cells in one job, which keeps frames waiting for well under a millisecond.</summary>
    public const int Slice = 256;

    public P4Device Device { get; } = device;

    public Bmv2Habits Habits => Device.Options.Habits;

    public long DeviceId { get; init; }

    /// <summary>Whether a client may replace the program: BMv2's --enable-swap.</summary>
    public bool AllowsSwap { get; init; }

    /// <summary>Attaches an interface, given the port's number and the interface's name.</summary>
    public Action<int, string>? AddPort { get; init; }

    public Action<int>? RemovePort { get; init; }

    /// <summary>
    /// Set by the server. From then on another thread drives the switch, and jobs go through its queue.
    /// </summary>
    public int? ThriftPort { get; set; }

    public Notifier Notifier => field ??= new Notifier(this);

    /// <summary>A program that was loaded and is not yet swapped in. As in BMv2, calls go to it meanwhile.</summary>
    public LoadedProgram? Staged { get; set; }

    public LoadedProgram? Program => Staged ?? Device.Program;

    public ProgramState State => Staged?.State ?? Device.State;

    /// <summary>For any thread.</summary>
    public T Send<T>(Call<T> call)
    {
        try
        {
            return call.Run(this);
        }
        catch (InputException error) when (error is not CallException)
        {
            throw call.Errors.Refuse(error);
        }
    }

    /// <summary>Runs a short piece of work on the switch's thread, and waits for it.</summary>
    public T Job<T>(Func<T> work) =>
        ThriftPort is null ? work() : Device.Control.RunAsync(work).GetAwaiter().GetResult();

    /// <summary>
    /// Runs work on ranges of the numbers from first up to end, a job for each, as the result is read.
    /// </summary>
    public IEnumerable<T> InSlices<T>(int first, int end, Func<int, T> work)
    {
        for (long start = first; start < end; start += Slice)
        {
            IEnumerable<int> range = Enumerable.Range((int)start, (int)Math.Min(Slice, end - start));
            foreach (T result in Job(() => range.Select(work).ToList()))
            {
                yield return result;
            }
        }
    }

    /// <summary>As <see cref="InSlices{T}"/>, for work without a result.</summary>
    public Nothing ForEach(int first, int end, Action<int> work) => InSlices(first, end, index =>
    {
        work(index);
        return default(Nothing);
    }).LastOrDefault();

    /// <summary>The program as BMv2 JSON. For any thread but the switch's.</summary>
    public string Json()
    {
        (LoadedProgram? program, object? attached) =
            Job(() => (Program, Program?.Attachments.GetValueOrDefault(typeof(ProgramText))));
        if (program is null || attached is ProgramText)
        {
            return (attached as ProgramText)?.Json ?? "{}";
        }

        ProgramText written = new(Bmv2Writer.Write(program.Pipeline).Json);
        Job(() => program.Attachments[typeof(ProgramText)] = written);
        return written.Json;
    }

    public TableState Table(string name) => Find(State.Tables, static table => table.Table, name, "table");

    /// <summary>Whether a read of this table gives nothing, and no error.</summary>
    public bool IgnoresTable(string name) =>
        Habits.ReadsUnknownNamesAsEmpty && Program?.State.Tables.Any(table => table.Table.Name == name) != true;

    /// <summary>As <see cref="IgnoresTable"/>, for an action profile.</summary>
    public bool IgnoresProfile(string name) =>
        Habits.ReadsUnknownNamesAsEmpty && Program?.State.Profiles.Any(each => each.Profile.Name == name) != true;

    public ProfileState Profile(string name) =>
        Program?.State.Profiles.FirstOrDefault(profile => profile.Profile.Name == name)
        ?? throw ErrorFamily.Table.Refuse("INVALID_ACTION_PROFILE_NAME", $"the program has no action profile '{name}'");

    public CounterState Counter(string name) => Find(State.Counters, static array => array.Resource, name, "counter");

    /// <summary>A direct meter is an array too.</summary>
    public IMeterCells Meter(string name) =>
        State.Tables.FirstOrDefault(table => table.Table.Meter?.Name == name)?.Meter
        ?? (IMeterCells)Find(State.Meters, static array => array.Resource, name, "meter");

    public RegisterState Register(string name) =>
        Find(State.Registers, static array => array.Resource, name, "register");

    public ValueSetState ValueSet(string name) => Find(State.ValueSets, static set => set.Set, name, "value set");

    public ExternState Extern(string name) => Find(State.Externs, static state => state.Instance, name, "extern");

    public Calculation Calculation(string name) =>
        Find([.. State.Pipeline.Resources.OfType<Calculation>()], static hash => hash, name, "hash");

    private static T Find<T>(ImmutableArray<T> all, Func<T, Resource> resource, string name, string kind)
    {
        foreach (T item in all)
        {
            if (resource(item).Name == name)
            {
                return item;
            }
        }

        throw new ControlException(ControlFault.UnknownName, $"the program has no {kind} '{name}'");
    }
}
