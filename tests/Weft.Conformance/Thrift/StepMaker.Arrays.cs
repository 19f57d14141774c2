using Weft.Agent.Thrift.Calls;
using Weft.Model;

namespace Weft.Conformance.Thrift;

// The calls on counters, meters, registers, value sets, hashes, digests and replication.
internal sealed partial class StepMaker
{
    /// <summary>A rate that fills a meter between any two frames. With this or 0, timing does not matter.</summary>
    private const double Plenty = 1e5;

    private void OfferArrayCalls(int weight)
    {
        int metered = All<Meter>() is [] ? 1 : Usual;
        Offer(2 * weight, () => new ReadCounter(Name<Counter>(), Number(4)));
        Offer(weight, () => new WriteCounter(Name<Counter>(), Number(4), Count()));
        Offer(weight, () => new ResetCounter(Name<Counter>()));
        Offer(metered, () => new GetMeterRates(Name<Meter>(), Number(4)));
        OfferRates(
            metered, () => new SetMeterRates(Name<Meter>(), Number(4), []), (call, r) => call with { Rates = r });
        OfferRates(metered, () => new SetAllMeterRates(Name<Meter>(), []), (call, r) => call with { Rates = r });
        Offer(weight, () => new ReadRegister(Name<Register>(), Number(4)));
        Offer(weight, () => new ReadWholeRegister(Name<Register>()));
        Offer(weight, () => new WriteRegister(Name<Register>(), Number(4), Long()));
        Offer(weight, () => new WriteRegisterRange(Name<Register>(), Number(3), Any(-1, 0, 2, 3, 4, 5), Long()));
        Offer(weight, () => new ResetRegister(Name<Register>()));
        Offer(Usual, () => new AddSetValue(Name<ValueSet>(), [(byte)values.Next(8)]));
        Offer(weight, () => new RemoveSetValue(Name<ValueSet>(), [(byte)values.Next(8)]));
        Offer(weight, () => new GetSetValues(Name<ValueSet>()));
        Offer(1 + (weight / 4), () => new ClearSetValues(Name<ValueSet>()));
        Offer(weight, () => new SetCrc16(
            Name<Calculation>(), new((short)Long(), (short)Long(), (short)Long(), OneIn(2), OneIn(2))));
        Offer(weight, () => new SetCrc32(
            Name<Calculation>(), new((int)Long(), (int)Long(), (int)Long(), OneIn(2), OneIn(2))));
        Offer(2 + (weight / 4), () => new SetToeplitzKey(Name<Calculation>(), values.Bytes(8)));
        Offer(2 + (weight / 4), () => new AcknowledgeBuffer(Any(0, 1, 1, 2), Number(3)));
        Offer(2 + (weight / 4), () => new AcknowledgeSamples(Any(0, 1, 1, 2), 1000, [0]));
        Offer(2 + (weight / 4), () => new SetLearningTimeout(Any(0, 1, 1, 2), Any(0, 100)));
        Offer(2 + (weight / 4), () => new SetLearningBufferSize(Any(0, 1, 1, 2), Any(1, 8)));
    }

    private void OfferReplicationCalls(int weight)
    {
        Offer(3 * weight, () => new CreateMulticastGroup(Group()));
        AlsoAtFirst();
        Offer(weight, () => new DestroyMulticastGroup(Group()));
        Offer(3 * weight, () => new CreateNode(Any(0, 1, 2, 65535, 65539), Ports(), Lags()));
        AlsoAtFirst();
        Offer(weight, () => new UpdateNode(Number(5), Ports(), Lags()));
        Offer(5 * weight, () => new AssociateNode(Group(), Number(5)));
        AlsoAtFirst();
        Offer(2 * weight, () => new DissociateNode(Group(), Number(5)));
        Offer(weight, () => new DestroyNode(Number(5)));
        Offer(weight, () => new SetLagMembership((short)Number(2), Ports()));
        Offer(weight, () => new GetMulticastEntries());
        Offer(2 * weight, () => new AddMirrorSession(
            Any(Sessions), new(Any<int?>(null, 0, 5, 511), Any<int?>(null, Group()))));
        Offer(weight, () => new DeleteMirrorSession(Any(Sessions)));
        Offer(weight, () => new GetMirrorSession(Any(Sessions)));
        Offer(weight, () => new AddMirrorPort(Any(Sessions), Any(1, 6)));
        Offer(weight, () => new DeleteMirrorPort(Any(Sessions)));
        Offer(weight, () => new GetMirrorPort(Any(Sessions)));

        int Group() => OneIn(10) ? Any(0, 65535, 70000) : Any(1, 2, 3);

        string Ports() => PortMap.Format([.. ((int[])[0, 1, 2, 3, 6, 300, 511]).Where(_ => OneIn(4))]);

        string Lags() => Any("", "", "1", "010", "111");
    }

    /// <summary>BMv2 half applies rates that are in the wrong order, so right ones follow them at once.</summary>
    private void OfferRates<T>(int weight, Func<T> make, Func<T, RateConfig[], T> withRates)
        where T : Call<Nothing>
    {
        choices.Add((weight, MakeStep));

        Step MakeStep()
        {
            T call = make();
            RateConfig[] rates = [new(0, Burst()), new(Any(0, 0, Plenty), Burst())];
            CallStep right = CallStep.Of(withRates(call, rates));
            return OneIn(15) ? CallStep.Of(withRates(call, rates[1..]))
                : OneIn(10) ? new PairOfSteps(CallStep.Of(withRates(call, [new(Plenty, 1), new(0, 1)])), right)
                : right;
        }

        int Burst() => Any(0, 1, 2, 3, 100, 200);
    }

    private long Long() => Any(0, 1, -1, -7, long.MaxValue, values.Random.NextInt64());

    private CounterValue Count() => new(Long(), Long());
}
