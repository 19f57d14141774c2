using Weft.Lab;
using Weft.Lab.Forwarding;
using Weft.Network;
using Weft.Network.Topologies;
using Weft.Ports.Kernel;
using Weft.Ports.Tests.Hosts;
using Weft.Switch;
using Weft.Switch.Kernel;

namespace Weft.Bpf.Tests;

/// <summary>Three hybrid switches in a row, with a host at each end.</summary>
public sealed class LabTests : IDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly EmulatedLab lab;

    public LabTests()
    {
        Prerequisite.RequireBpf();
        string file = folder.Write("row.yaml", """
            version: 1
            switches: [s1, s2, s3]
            hosts: [h1, h2]
            links: [[h1, s1], [s1, s2], [s2, s3], [s3, h2]]
            """);
        lab = new EmulatedLab(
            TopologyFiles.Load(file), new SwitchFactory(TextWriter.Null), seed: 1, DatapathChoice.Kernel);
        lab.Start();
        Eventually.True(StaysInKernel);
    }

    private Wire Middle => lab.Fabric.Links[1].FromA;

    public void Dispose()
    {
        lab.Dispose();
        folder.Dispose();
    }

    [Fact]
    public void Each_switch_and_link_counts_the_frames_and_they_balance()
    {
        FrameBalance sums = lab.Fabric.Snapshot(lab.Fabric.Network.Balance)!;
        Assert.Equal(sums.FromHosts + sums.Made, sums.ToHosts + sums.Taken + sums.Dropped + sums.Lost + sums.UnderWay);
        Assert.All(
            lab.Fabric.Links, link => Assert.InRange(lab.Fabric.Ask(() => link.FromA.Bytes), 300_000, long.MaxValue));
    }

    [Fact]
    public void A_capture_sees_every_frame_while_it_lasts()
    {
        long seen = 0;
        void Count(int port, ReadOnlySpan<byte> frame) => seen += frame.Length;

        lab.Fabric.Do(() => Middle.Sent += Count);
        Assert.False(StaysInKernel());
        Assert.InRange(seen, 300_000, long.MaxValue);
        lab.Fabric.Do(() => Middle.Sent -= Count);
        Eventually.True(StaysInKernel);
    }

    [Fact]
    public void A_link_with_a_delay_is_in_user_space()
    {
        void Delay(TimeSpan delay) => lab.Fabric.Do(() => Middle.Reshape(new LinkShape { Delay = delay }));

        Delay(TimeSpan.FromMilliseconds(20));
        using Pinger pinger = new(lab.Hosts[0]);
        Assert.InRange(
            pinger.Ping(lab.Hosts[1].Address, Eventually.Patience)!.Value.TotalMilliseconds, 20, double.MaxValue);
        Delay(TimeSpan.Zero);
        Eventually.True(StaysInKernel);
    }

    [Fact]
    public void A_failed_switch_passes_nothing_and_is_back_in_the_kernel_after_a_restart()
    {
        lab.Apply(new ScheduledChange(default, "s2", null, IsUp: false, default) { Failure = SwitchFailure.Restart });
        using Pinger pinger = new(lab.Hosts[0]);
        Assert.Null(pinger.Ping(lab.Hosts[1].Address, TimeSpan.FromMilliseconds(100)));
        lab.Apply(new ScheduledChange(default, "s2", null, IsUp: true, default));
        Eventually.True(StaysInKernel);
        Each_switch_and_link_counts_the_frames_and_they_balance();
    }

    private long[] KernelFrames() =>
        lab.Fabric.Ask(() => lab.Switches.Select(device => DatapathStatus.Of(device).KernelFrames).ToArray());

    private bool StaysInKernel()
    {
        long[] before = KernelFrames();
        Assert.True(
            TcpTransfer.Run(lab.Hosts[0], lab.Hosts[1], lab.Hosts[1].Address, (sent, _) => sent < 300_000).IsIntact);
        return KernelFrames().Zip(before).All(frames => frames.First - frames.Second > 200);
    }
}
