using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using Weft.Ports.Interfaces;
using Weft.Ports.Linux;
using Weft.Ports.Offloads;

namespace Weft.Ports.Tests.Hosts;

/// <summary>Sends raw frames from a host, and sees those that reach it just as they come.</summary>
internal sealed class Wiretap : IDisposable
{
    private readonly ReceiveRing ring;
    private readonly Socket sender;

    public Wiretap(NetworkNamespace space, string name)
    {
        using LinkMonitor links = space.Enter(() => new LinkMonitor());
        int index = links.Find(name)!.Index;
        ring = space.Enter(() => new ReceiveRing());
        Assert.True(ring.Socket.TrySetFilter(InterfaceFilter.Only([index])));
        sender = space.Enter(() => new Socket(AddressFamily.Packet, SocketType.Raw, 0));
        sender.Bind(new InterfaceEndPoint(index));
    }

    public void Send(byte[] frame) => sender.Send(frame);

    /// <summary>Sends a GSO packet. After this, the tap can send no other kind.</summary>
    public void Send(byte[] frame, OffloadHeader offload)
    {
        const int SOL_PACKET = 263, PACKET_VNET_HDR = 15;
        sender.SetRawSocketOption(SOL_PACKET, PACKET_VNET_HDR, BitConverter.GetBytes(1));
        sender.Send([.. MemoryMarshal.AsBytes([offload]), .. frame]);
    }

    /// <summary>Waits for the next frame.</summary>
    public byte[] Next()
    {
        Eventually.True(() => ring.HasFrame);
        ring.Take(out ReceivedFrame frame);
        Assert.Null(frame.Loss);
        byte[] bytes = frame.Buffer[frame.Start..].ToArray();
        ring.Release();
        return bytes;
    }

    /// <summary>The frames that have come so far.</summary>
    public List<byte[]> Drain()
    {
        List<byte[]> frames = [];
        while (ring.HasFrame)
        {
            frames.Add(Next());
        }

        return frames;
    }

    public void Dispose()
    {
        ring.Dispose();
        sender.Dispose();
    }

    private sealed class InterfaceEndPoint(int index) : EndPoint
    {
        public override AddressFamily AddressFamily => AddressFamily.Packet;

        public override EndPoint Create(SocketAddress socketAddress) => this;

        public override SocketAddress Serialize()
        {
            SocketAddress address = new(AddressFamily.Packet, 20);
            BitConverter.TryWriteBytes(address.Buffer.Span[4..], index);
            return address;
        }
    }
}
