using Weft.Switch.Forwarding;

namespace Weft.Agent.Thrift.Calls;

// The calls on egress queues.

/// <summary>Answers 0 for success.</summary>
internal abstract record QueueCall() : ShortCall<int>(ErrorFamily.None)
{
    protected sealed override int Execute(Bmv2Switch target)
    {
        Set(target.Device.Queues);
        return 0;
    }

    protected abstract void Set(EgressQueues queues);
}

[Method("set_egress_priority_queue_depth", HasContext = false)]
internal sealed record SetPriorityQueueDepth(int Port, int Priority, int Packets) : QueueCall
{
    protected override void Set(EgressQueues queues) => queues.SetDepth(Packets, Port, Priority);
}

[Method("set_egress_queue_depth", HasContext = false)]
internal sealed record SetPortQueueDepth(int Port, int Packets) : QueueCall
{
    protected override void Set(EgressQueues queues) => queues.SetDepth(Packets, Port);
}

[Method("set_all_egress_queue_depths", HasContext = false)]
internal sealed record SetAllQueueDepths(int Packets) : QueueCall
{
    protected override void Set(EgressQueues queues) => queues.SetDepth(Packets);
}

[Method("set_egress_priority_queue_rate", HasContext = false)]
internal sealed record SetPriorityQueueRate(int Port, int Priority, long PacketsPerSecond) : QueueCall
{
    protected override void Set(EgressQueues queues) => queues.SetRate(PacketsPerSecond, Port, Priority);
}

[Method("set_egress_queue_rate", HasContext = false)]
internal sealed record SetPortQueueRate(int Port, long PacketsPerSecond) : QueueCall
{
    protected override void Set(EgressQueues queues) => queues.SetRate(PacketsPerSecond, Port);
}

[Method("set_all_egress_queue_rates", HasContext = false)]
internal sealed record SetAllQueueRates(long PacketsPerSecond) : QueueCall
{
    protected override void Set(EgressQueues queues) => queues.SetRate(PacketsPerSecond);
}
