namespace Weft.Agent.Thrift.Calls;

// The calls on digests, which BMv2 sends in buffers of samples and calls learning.

[Method("bm_learning_ack")]
internal sealed record AcknowledgeSamples(int List, long Buffer, int[] Samples) : VoidCall(ErrorFamily.Learn)
{
    protected override void Apply(Bmv2Switch target) => target.Notifier.ListOf(List).Acknowledge(Buffer, Samples);
}

[Method("bm_learning_ack_buffer")]
internal sealed record AcknowledgeBuffer(int List, long Buffer) : VoidCall(ErrorFamily.Learn)
{
    protected override void Apply(Bmv2Switch target) => target.Notifier.ListOf(List).Acknowledge(Buffer, null);
}

[Method("bm_learning_set_timeout")]
internal sealed record SetLearningTimeout(int List, int Milliseconds) : VoidCall(ErrorFamily.Learn)
{
    protected override void Apply(Bmv2Switch target) =>
        target.Notifier.ListOf(List).Timeout = TimeSpan.FromMilliseconds(Math.Max(Milliseconds, 0));
}

[Method("bm_learning_set_buffer_size")]
internal sealed record SetLearningBufferSize(int List, int Samples) : VoidCall(ErrorFamily.Learn)
{
    protected override void Apply(Bmv2Switch target) => target.Notifier.ListOf(List).BufferSamples = Samples;
}
