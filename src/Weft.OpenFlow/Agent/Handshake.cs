using System.Buffers.Binary;
using Weft.OpenFlow.Wire;

namespace Weft.OpenFlow.Agent;

/// <summary>The hello messages, by which two sides agree on a version.</summary>
internal static class Handshake
{
    private const int VersionBitmap = 1;

    public static MessageWriter Hello(MessageWriter writer)
    {
        int element = writer.Begin(MessageType.Hello).BeginElement(VersionBitmap);
        return writer.Put32(1 << MessageWriter.Version).EndBeforePadding(element);
    }

    /// <summary>Whether a peer whose first message is this one speaks OpenFlow 1.3.</summary>
    public static bool Agrees(ReadOnlySpan<byte> message)
    {
        if (message[1] != (byte)MessageType.Hello)
        {
            return false;
        }

        // Elements that are unknown or damaged are passed over, as the specification asks.
        for (ReadOnlySpan<byte> rest = message[MessageWriter.HeaderBytes..]; rest.Length >= 8;)
        {
            int length = BinaryPrimitives.ReadUInt16BigEndian(rest[2..]);
            if (length < 4 || length > rest.Length)
            {
                break;
            }

            if (BinaryPrimitives.ReadUInt16BigEndian(rest) == VersionBitmap && length >= 8)
            {
                return (BinaryPrimitives.ReadUInt32BigEndian(rest[4..]) & (1 << MessageWriter.Version)) != 0;
            }

            rest = rest[Math.Min(MessageWriter.Padded(length), rest.Length)..];
        }

        return message[0] >= MessageWriter.Version;
    }

    /// <summary>The error for a peer that does not, in a version that it can read.</summary>
    public static ReadOnlySpan<byte> Refuse(MessageWriter writer, ReadOnlySpan<byte> message)
    {
        Span<byte> error = writer.Begin(MessageType.Error, BinaryPrimitives.ReadUInt32BigEndian(message[4..]))
            .Put32((uint)Refusal.IncompatibleVersion)
            .Put("This switch speaks only OpenFlow 1.3 (version 4), beginning with a hello."u8)
            .Finish();
        error[0] = Math.Clamp(message[0], (byte)1, MessageWriter.Version);
        return error;
    }
}
