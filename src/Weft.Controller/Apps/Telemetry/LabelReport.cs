using System.Buffers.Binary;
using Weft.Packets;

namespace Weft.Controller.Apps.Telemetry;

/// <summary>What one switch wrote into a frame. The queues are in percent.</summary>
internal readonly record struct Label(
    uint DeviceId, byte ReceiveQueue, byte EgressQueue, uint Nanoseconds, uint Entries);

/// <summary>What a flow's last switch sends of a sampled frame, as programs/include/telemetry.p4 lays it out.</summary>
/// <param name="Labels">In the order of the path.</param>
internal sealed record LabelReport(MacAddress Source, MacAddress Destination, ImmutableArray<Label> Labels)
{
    public const int MaxLabels = 10;

    private const int EtherType = 0xDEAD, CountOffset = 16, FirstLabel = 17, LabelBytes = 14;

    public static bool IsOne(ReadOnlySpan<byte> frame) => Ethernet.TypeOf(frame) == EtherType;

    /// <summary>Null for a frame that is no whole report.</summary>
    public static LabelReport? Parse(ReadOnlySpan<byte> frame)
    {
        int count = IsOne(frame) && frame.Length >= FirstLabel ? frame[CountOffset] : 0;
        if (count is 0 or > MaxLabels || frame.Length < FirstLabel + (count * LabelBytes))
        {
            return null;
        }

        Label[] labels = new Label[count];
        for (int newer = 0; newer < count; newer++)
        {
            ReadOnlySpan<byte> label = frame[(FirstLabel + (newer * LabelBytes))..];
            labels[^(newer + 1)] = new Label(
                BinaryPrimitives.ReadUInt32BigEndian(label), label[4], label[5],
                BinaryPrimitives.ReadUInt32BigEndian(label[6..]), BinaryPrimitives.ReadUInt32BigEndian(label[10..]));
        }

        return new LabelReport(MacAddress.Read(frame[6..]), MacAddress.Read(frame), [.. labels]);
    }
}
