using Weft.OpenFlow.Wire;

namespace Weft.OpenFlow.Pipeline;

/// <summary>The counters of a flow, group, bucket, meter, band or queue.</summary>
internal struct Traffic
{
    public long Packets;
    public long Bytes;

    public void Count(int bytes)
    {
        Packets++;
        Bytes += bytes;
    }

    public readonly MessageWriter Write(MessageWriter writer) => writer.PutCount(Packets).PutCount(Bytes);
}
