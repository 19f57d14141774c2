using System.Net;
using System.Net.Sockets;
using Grpc.Core;
using P4.V1;
using Weft.Agent.Hosting;
using Weft.Controller.Switches;
using Weft.Ports.Tests.Hosts;

namespace Weft.Controller.Tests.Bmv2;

/// <summary>
/// The channel to a switch, through a relay that reads HTTP/2 frames. It stands in for gRPC's own server, which closes
/// a connection at the third ping that comes with no answer of the server's between.
/// </summary>
public sealed class HeartbeatTests
{
    private const byte Data = 0, Headers = 1, Ping = 6;
    private const int PrefaceBytes = 24;

    private readonly Lock counting = new();
    private int calls, pings, mostPings;
    private volatile bool isSilent;

    [Fact]
    public async Task An_idle_switch_gets_no_row_of_pings_and_one_that_falls_silent_is_given_up()
    {
        await using GrpcHost host = await ServedSwitch.StartAsync(deviceId: 1);
        using CancellationTokenSource end = new(2 * Eventually.Patience);
        using TcpListener relay = new(IPAddress.Loopback, 0);
        relay.Start();
        using GrpcSwitchChannel channel = new($"{relay.LocalEndpoint}");
        StreamMessageRequest bid = new() { Arbitration = new() { DeviceId = 1 } };
        _ = channel.StreamAsync(new[] { bid }.ToAsyncEnumerable(), end.Token).CountAsync(end.Token).AsTask();
        Task watching = channel.WatchAsync(end.Token);
        using TcpClient near = await relay.AcceptTcpClientAsync(end.Token), far = new();
        await far.ConnectAsync(host.Addresses[0], end.Token);
        _ = RelayAsync(near.GetStream(), far.GetStream(), isFromClient: true, end.Token);
        _ = RelayAsync(far.GetStream(), near.GetStream(), isFromClient: false, end.Token);

        Eventually.True(() => Volatile.Read(ref calls) >= 3 || watching.IsCompleted);
        Assert.False(watching.IsCompleted);
        isSilent = true;

        Assert.Equal("it does not answer", RpcFailure.Describe(await Assert.ThrowsAsync<RpcException>(() => watching)));
        Assert.InRange(mostPings, 0, 1);
        await end.CancelAsync();
    }

    private async Task RelayAsync(Stream from, Stream to, bool isFromClient, CancellationToken stop)
    {
        await to.WriteAsync(await ReadAsync(isFromClient ? PrefaceBytes : 0), stop);
        while (true)
        {
            byte[] header = await ReadAsync(9);
            byte[] payload = await ReadAsync((header[0] << 16) | (header[1] << 8) | header[2]);
            lock (counting)
            {
                calls += isFromClient && header[3] == Headers ? 1 : 0;
                pings = isFromClient ? pings + (header is [_, _, _, Ping, 0, ..] ? 1 : 0)
                    : header[3] is Data or Headers ? 0 : pings;
                mostPings = Math.Max(mostPings, pings);
            }

            await to.WriteAsync(isSilent && !isFromClient ? [] : (byte[])[.. header, .. payload], stop);
        }

        async Task<byte[]> ReadAsync(int count)
        {
            byte[] bytes = new byte[count];
            await from.ReadExactlyAsync(bytes, stop);
            return bytes;
        }
    }
}
