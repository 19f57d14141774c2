using System.Numerics;
using Weft.Agent.Thrift.Calls;
using Weft.Conformance.Bmv2;
using Weft.Model;

namespace Weft.Conformance.Thrift;

/// <summary>A program that sequences run on.</summary>
internal sealed record Subject(string Name, Pipeline Pipeline, string Json);

/// <summary>
/// Makes the steps of one sequence from its seed alone, so that any of them can be left out to shorten it. Numbers come
/// from short ranges and so often exist, and now and then an argument is wrong.
/// </summary>
internal sealed partial class StepMaker(Subject subject, int seed)
{
    /// <summary>A name that no program has.</summary>
    public const string NoName = "nothing";

    /// <summary>The weight of calls on what a program has. Those on what it lacks have 1.</summary>
    private const int Usual = 30;

    /// <summary>Of the fields of <c>probe_t</c>.</summary>
    private static readonly int[] ProbeWidths = [8, 4, 12, 16, 32, 72, 64];

    private static readonly int[] Sessions = [0, 1, 2, 3, 32767, 32768, -1];

    private readonly ValuePool values = new(seed);
    private readonly List<(int Weight, Func<Step> Make)> choices = [];
    private readonly List<Func<Step>> builders = [];

    /// <summary>What puts any switch into the state in which a sequence begins.</summary>
    public static IEnumerable<Step> Prologue(Subject subject) =>
    [
        CallStep.Of(new ResetState()),
        .. Sessions.Select(session => CallStep.Of(new DeleteMirrorPort(session))),
        CallStep.Of(new SwapConfigs()),
        CallStep.Of(new LoadConfig(subject.Json)),
        CallStep.Of(new SwapConfigs()),
    ];

    public List<Step> Make(int count)
    {
        bool hasTables = All<Table>().Length > 0, hasArrays = All<Register>().Length > 0;
        OfferTableCalls();
        OfferProfileCalls();
        OfferArrayCalls(hasArrays ? Usual : 1);
        OfferReplicationCalls(hasTables || hasArrays ? 1 : Usual);
        OfferProgramCalls();
        choices.Add((choices.Sum(choice => choice.Weight) / 5, Frames));
        Func<Step>[] lots = [.. choices.SelectMany(choice => Enumerable.Repeat(choice.Make, choice.Weight))];
        return
        [
            .. builders.SelectMany(make => Enumerable.Range(0, values.Random.Next(2, 8)).Select(_ => make())),
            .. Enumerable.Range(0, count).Select(_ => values.Pick(lots)()),
            Frames(),
        ];
    }

    private void Offer<T>(int weight, Func<Call<T>> make) => choices.Add((weight, () => CallStep.Of(make())));

    /// <summary>Begins the sequence with a few of the calls last offered, so that others find things to use.</summary>
    private void AlsoAtFirst()
    {
        if (choices[^1].Weight >= Usual)
        {
            builders.Add(choices[^1].Make);
        }
    }

    private bool OneIn(int times) => values.Random.Next(times) == 0;

    private T Any<T>(params T[] items) => values.Pick(items);

    /// <summary>Mostly low, since handles are given out from 0.</summary>
    private int Number(int count) =>
        OneIn(25) ? Any(-1, count, 1000) : Math.Min(values.Random.Next(count), values.Random.Next(count + 1));

    private T[] All<T>()
        where T : Resource => [.. subject.Pipeline.Resources.OfType<T>().Where(r => r is not Table { IsHidden: true })];

    /// <summary>Mostly one that suits, at times another of its kind, and at times none.</summary>
    private T? Pick<T>(Func<T, bool>? suits = null)
        where T : Resource
    {
        T[] all = All<T>(), suitable = [.. all.Where(suits ?? (_ => true))];
        return all is [] || OneIn(40) ? null : Any(suitable is [] || OneIn(15) ? all : suitable);
    }

    private string Name<T>(Func<T, bool>? suits = null)
        where T : Resource => Pick(suits)?.Name ?? NoName;

    private FrameStep Frames() => new([.. Enumerable.Range(0, Any(1, 2, 4)).Select(_ =>
    {
        BigInteger probe = ProbeWidths.Aggregate(BigInteger.Zero, (high, width) => high << width | values.Next(width));
        return new Frame(Any(1, 2, 3), [.. BigEndian.Bytes(probe, ProbeWidths.Sum()), .. values.Bytes(Any(1, 40))]);
    })]);

    private void OfferProgramCalls()
    {
        Offer(4, () => new ResetState());
        Offer(2, () => new LoadConfig(subject.Json));
        Offer(8, () => new SwapConfigs());
        Offer(1, () => new GetConfig());
        Offer(1, () => new GetConfigHash());
        Offer(10, () => Any<Func<GetId>>(
            () => new(ResourceType.Table, Name<Table>()),
            () => new(ResourceType.ActionProfile, Name<ActionProfile>()),
            () => new(ResourceType.Counter, Name<Counter>()),
            () => new(ResourceType.Meter, Name<Meter>()),
            () => new(ResourceType.Register, Name<Register>()),
            () => new(ResourceType.LearnList, Name<Digest>()),
            () => new((ResourceType)9, Name<Table>()))());

        // Limits that hold nothing up, since frames would then depend on timing.
        Offer(1, () => new SetAllQueueDepths(Any(256, 1000)));
        Offer(1, () => new SetPortQueueDepth(Any(1, 2), 256));
        Offer(1, () => new SetPriorityQueueDepth(Any(1, 2), 0, 256));
        Offer(1, () => new SetAllQueueRates(0));
        Offer(1, () => new SetPortQueueRate(Any(1, 2), Any(0, 2_000_000_000)));
        Offer(1, () => new SetPriorityQueueRate(Any(1, 2), 0, Any(0, 2_000_000_000)));
    }
}
