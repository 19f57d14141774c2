using Weft.Lab.Cabling;
using Weft.Network.Topologies;
using Weft.Switch;

namespace Weft.Lab.Tests;

/// <summary>A link between two hosts, on a clock that the test turns.</summary>
public class CablingTests
{
    private const long Millisecond = 1_000_000;

    private readonly Agenda agenda = new();
    private readonly List<long> arrivals = [];

    [Fact]
    public void Rate_delay_and_queue_hold_however_late_the_thread_comes()
    {
        LiveLink link = Link(
            new LinkShape { BitsPerSecond = 8_000_000, Delay = TimeSpan.FromMilliseconds(5), Queue = 3 });

        Send(link, 10);
        agenda.RunUntil(1000 * Millisecond);

        Assert.Equal([6, 7, 8, 9], arrivals.Select(time => (double)time / Millisecond));
        Assert.Equal(6, link.Lost);
    }

    [Fact]
    public void A_cut_loses_the_frames_under_way_even_if_it_is_mended()
    {
        LiveLink link = Link(new LinkShape { Delay = TimeSpan.FromMilliseconds(5) });

        Send(link, 2);
        foreach (bool isCut in (bool[])[true, false])
        {
            link.IsCut = isCut;
            link.Refresh();
        }

        Send(link, 1);
        agenda.RunUntil(5 * Millisecond);
        Assert.Equal([5 * Millisecond], arrivals);
    }

    [Fact]
    [Trait(Limit.Size, Limit.Large)]
    public void Frames_under_way_past_128_MiB_are_lost()
    {
        LiveLink link = Link(new LinkShape { Delay = TimeSpan.FromMilliseconds(5) });

        Send(link, 80_000);

        // A frame of up to 1,600 bytes takes a buffer of 1,728.
        Assert.Equal(80_000 - 1 - ((128 << 20) / 1728), link.Lost);
    }

    [Fact]
    public void Loss_takes_its_share()
    {
        Send(Link(new LinkShape { Loss = 0.25 }), 40_000);

        // Ten standard deviations each way.
        Assert.InRange(arrivals.Count, 29_100, 30_900);
    }

    [Fact]
    public void Endless_work_neither_holds_the_thread_nor_stops_the_clock()
    {
        void Storm() => agenda.At(agenda.Now, Storm);
        Storm();
        agenda.At(Millisecond, () => arrivals.Add(agenda.Now));

        Assert.Equal(2 * Millisecond, agenda.RunUntil(2 * Millisecond));
        agenda.RunUntil(3 * Millisecond);
        Assert.Single(arrivals);
    }

    private static void Send(LiveLink link, int frames)
    {
        for (int i = 0; i < frames; i++)
        {
            link.Ends[0].Send(new byte[1000]);
        }
    }

    private LiveLink Link(LinkShape shape)
    {
        LiveLink link = new(new LinkSpec(new LinkEnd("a", 0), new LinkEnd("b", 0), shape, default));
        HostPanel panel = new(agenda) { Output = (_, _) => arrivals.Add(agenda.Now) };
        FramePool frames = new(agenda);
        Jack Plug(LinkEnd end, Port port) => new(link, end, panel, port, null, agenda, frames);
        link.Ends = [Plug(link.Spec.A, panel.Ports.Add(0, "a")), Plug(link.Spec.B, panel.Ports.Add(1, "b"))];
        return link;
    }
}
