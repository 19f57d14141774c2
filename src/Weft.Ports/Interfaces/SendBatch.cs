using System.Runtime.InteropServices;
using Weft.Packets;
using Weft.Ports.Linux;
using Weft.Ports.Offloads;

namespace Weft.Ports.Interfaces;

/// <summary>
/// Collects the frames that leave on any port, in order, and hands them to Linux in few system calls.
/// </summary>
internal sealed unsafe class SendBatch : IDisposable
{
    private const int Capacity = PortDriver.BatchFrames;

    /// <summary>Each message may grow into a GSO packet, so one is begun only while there is space for that.</summary>
    private const int MaxMessageBytes = OffloadHeader.Size + Ethernet.MaxFrameBytes;

    private const int ArenaBytes = 4 * MaxMessageBytes;

    private readonly byte* arena = (byte*)NativeMemory.Alloc(ArenaBytes);
    private readonly Libc.Mmsghdr* messages = Allocate<Libc.Mmsghdr>();
    private readonly Libc.Iovec* iovecs = Allocate<Libc.Iovec>();
    private readonly PacketSocket.SockaddrLl* addresses = Allocate<PacketSocket.SockaddrLl>();
    private readonly Entry[] entries = new Entry[Capacity];
    private readonly SegmentJoiner joiner = new();
    private int count;
    private int used;
    private bool isJoining;
    private bool isDisposed;

    public SendBatch()
    {
        for (int i = 0; i < Capacity; i++)
        {
            messages[i] = new Libc.Mmsghdr
            {
                msg_name = addresses + i,
                msg_namelen = sizeof(PacketSocket.SockaddrLl),
                msg_iov = iovecs + i,
                msg_iovlen = 1,
            };
        }
    }

    /// <summary>Which of the frames that are added now may begin a GSO packet.</summary>
    public Joining Joining { get; set; }

    private Span<byte> FreeSpace => new(arena + used, ArenaBytes - used);

    /// <summary>Copies a frame of at most <see cref="Ethernet.MaxFrameBytes"/> into the batch.</summary>
    public void Add(InterfacePort port, ReadOnlySpan<byte> frame)
    {
        if (isJoining && entries[count - 1].Port == port && joiner.Add(frame, FreeSpace) is > 0 and int length)
        {
            Grow(length);
            entries[count - 1].Frames++;
            return;
        }

        Begin(port, frames: 1);
        MemoryMarshal.Write(FreeSpace, default(OffloadHeader));
        Grow(OffloadHeader.Size);
        Append(frame);
        isJoining = !port.IsShaped && joiner.TryStart(frame, Joining);
    }

    /// <summary>Copies in a message from a port's backlog.</summary>
    public void AddAgain(InterfacePort port, ReadOnlySpan<byte> message, int frames)
    {
        Begin(port, frames);
        Append(message);
    }

    /// <summary>Lets no later frame join those so far.</summary>
    public void FinishJoining()
    {
        if (isJoining)
        {
            isJoining = false;
            Span<byte> message = MessageAt(count - 1);
            MemoryMarshal.Write(message, joiner.Finish(message[OffloadHeader.Size..]));
        }
    }

    public void Flush()
    {
        FinishJoining();
        for (int first = 0; first < count;)
        {
            first += SendFrom(first);
        }

        count = used = 0;
    }

    public void Dispose()
    {
        if (!isDisposed)
        {
            isDisposed = true;
            NativeMemory.Free(arena);
            NativeMemory.Free(messages);
            NativeMemory.Free(iovecs);
            NativeMemory.Free(addresses);
        }
    }

    private static T* Allocate<T>()
        where T : unmanaged => (T*)NativeMemory.AllocZeroed(Capacity, (nuint)sizeof(T));

    private Span<byte> MessageAt(int index) => new(iovecs[index].iov_base, (int)iovecs[index].iov_len);

    private void Begin(InterfacePort port, int frames)
    {
        FinishJoining();
        if (count == Capacity || used > ArenaBytes - MaxMessageBytes)
        {
            Flush();
        }

        entries[count] = new Entry(port, frames);
        addresses[count] = new PacketSocket.SockaddrLl(port.Index);
        iovecs[count++] = new Libc.Iovec { iov_base = arena + used };
    }

    private void Append(ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(FreeSpace);
        Grow(bytes.Length);
    }

    private void Grow(int length)
    {
        iovecs[count - 1].iov_len += length;
        used += length;
    }

    /// <summary>Sends, queues or drops at least one message, and returns how many.</summary>
    private int SendFrom(int first)
    {
        (InterfacePort port, int frames) = entries[first];
        Errno error = Errno.EAGAIN;
        if (!port.Port.IsBusy)
        {
            int end = first + 1;
            while (end < count && entries[end].Port.Socket == port.Socket)
            {
                end++;
            }

            int sent = Libc.SendMmsg(port.Socket.Handle, messages + first, end - first, 0);
            if (sent > 0)
            {
                return sent;
            }

            error = Libc.LastError;
        }

        port.HandleSendError(MessageAt(first), frames, error);
        return 1;
    }

    /// <summary>Where a message goes, and how many frames it is on a wire.</summary>
    private record struct Entry(InterfacePort Port, int Frames);
}
