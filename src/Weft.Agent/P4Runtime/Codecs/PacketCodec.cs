using System.Numerics;
using Google.Protobuf;
using P4.V1;
using Weft.Agent.P4Runtime.Translation;
using Weft.Switch;
using Info = P4.Config.V1;

namespace Weft.Agent.P4Runtime.Codecs;

/// <summary>Translates between a packet's metadata and the <c>@controller_header</c> in front of its frame.</summary>
internal sealed class PacketCodec
{
    private readonly string header;
    private readonly ImmutableArray<Scalar> fields;
    private readonly ImmutableArray<bool> arePadding;
    private readonly int bytes;
    private readonly bool fillsIn;

    /// <param name="header"><c>packet_in</c> or <c>packet_out</c>. A program need not have it.</param>
    public PacketCodec(string header, Info.P4Info info, Translations types, Model.Pipeline pipeline, Bmv2Habits habits)
    {
        (this.header, fillsIn) = (header, habits.FillsInPacketMetadata);
        IList<Info.ControllerPacketMetadata.Types.Metadata> described =
            info.ControllerPacketMetadata.FirstOrDefault(each => each.Preamble?.Name == header)?.Metadata ?? [];

        // Only the program knows the width of a translated type, and the header can be identified there only by its
        // field names.
        IEnumerable<int> widths = described.Select(field => field.Bitwidth);
        if (described.Any(field => field.TypeName is not null))
        {
            widths = pipeline.Headers
                .FirstOrDefault(each => each.Fields.Select(f => f.Name).SequenceEqual(described.Select(f => f.Name)))
                ?.Fields.Select(field => field.Width) ?? widths;
        }

        if (widths.Any(width => width < 0) || widths.Sum(width => (long)width) > Model.Limits.MaxWidth)
        {
            throw RpcError.Invalid(
                $"P4Info: the fields of {header} must have 0 to {Model.Limits.MaxWidth} bits together");
        }

        fields = Scalar.Bind(
            "field",
            header,
            [.. described.Select(field => (field.Id, field.Name, field.Bitwidth, field.TypeName))],
            [.. described.Select(field => field.Name).Zip(widths)],
            types,
            habits);
        arePadding = [.. described.Select(IsPadding)];
        bytes = (widths.Sum() + 7) / 8;
    }

    public static PacketIn Whole(ReadOnlySpan<byte> frame) => new() { Payload = ByteString.CopyFrom(frame) };

    /// <returns>Null for a frame that is shorter than the header.</returns>
    public PacketIn? Split(ReadOnlySpan<byte> frame)
    {
        if (frame.Length < bytes)
        {
            return null;
        }

        PacketIn packet = Whole(frame[bytes..]);
        BigInteger all = new(frame[..bytes], isUnsigned: true, isBigEndian: true);
        int below = bytes * 8;
        foreach (Scalar field in fields)
        {
            below -= field.Width;
            BigInteger value = (all >> below) & Model.Constant.Ones(field.Width);
            packet.Metadata.Add(new PacketMetadata { MetadataId = field.Id, Value = field.Encode(value) });
        }

        return packet;
    }

    public byte[] Join(PacketOut packet)
    {
        BigInteger?[] values = new BigInteger?[fields.Length];
        foreach (PacketMetadata metadata in packet.Metadata)
        {
            int i = Scalar.IndexOf(fields, metadata.MetadataId);
            BigInteger value = i < 0 ? throw RpcError.Invalid($"{header} has no metadata with id {metadata.MetadataId}")
                : values[i] is not null && !fillsIn ? throw RpcError.Invalid($"{fields[i].Label} is given twice")
                : fields[i].Decode(metadata.Value);
            values[i] = value;
        }

        BigInteger all = 0;
        int below = bytes * 8;
        for (int i = 0; i < fields.Length; i++)
        {
            below -= fields[i].Width;
            all |= values[i] is not null || arePadding[i] || fillsIn
                ? (values[i] ?? 0) << below
                : throw RpcError.Invalid($"{fields[i].Label} is missing");
        }

        byte[] frame = new byte[bytes + packet.Payload.Length];
        if (!all.IsZero)
        {
            all.TryWriteBytes(frame.AsSpan(bytes - all.GetByteCount(isUnsigned: true)), out _, true, isBigEndian: true);
        }

        packet.Payload.CopyTo(frame, bytes);
        return frame;
    }

    // The specification wants every field, but controllers written for BMv2 leave out the padding.
    private static bool IsPadding(Info.ControllerPacketMetadata.Types.Metadata field) =>
        field.Name.StartsWith('_') || field.Name.Contains("pad", StringComparison.OrdinalIgnoreCase)
        || field.Annotations.Contains("@padding");
}
