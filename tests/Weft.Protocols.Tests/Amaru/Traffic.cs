using Weft.Protocols.Amaru;

namespace Weft.Protocols.Tests.Amaru;

/// <summary>Numbered frames between the controller, which is 0, and the switches' local ports.</summary>
internal sealed class Traffic
{
    private const byte Experimental = 0x88, Kind = 0xB5;

    private readonly AmaruNetwork network;
    private readonly List<Journey> journeys = [];

    public Traffic(AmaruNetwork network)
    {
        this.network = network;
        network.Delivered += (at, frame) =>
        {
            if (frame[12..14] is [Experimental, Kind]
                && journeys.ElementAtOrDefault(BitConverter.ToInt32(frame, 14)) is { } journey && journey.To == at
                && journey.Frame.SequenceEqual(frame))
            {
                journey.Delays.Add(network.Now - journey.SentAt);
            }
        };
    }

    public IReadOnlyList<Journey> Journeys => journeys;

    public static byte[] AddressOf(int number) =>
        number == 0 ? [2, 0, 0, 0, 0, 0x88] : Framing.AddressOf(AmaruNetwork.IdOf(number));

    public Journey Send(int from, int to, int bytes = 60)
    {
        byte[] frame =
        [
            .. AddressOf(to), .. AddressOf(from), Experimental, Kind, .. BitConverter.GetBytes(journeys.Count),
            .. BitConverter.GetBytes(network.Now),
            .. Enumerable.Range(26, bytes - 26).Select(index => (byte)(index % 251)),
        ];
        journeys.Add(new Journey(to, network.Now, frame, []));
        if (from == 0)
        {
            network.FromController(frame);
        }
        else
        {
            network.Inject(network[from], AmaruSwitch.LocalPort, frame);
        }

        return journeys[^1];
    }

    /// <summary>Sends a frame each way between the controller and each switch, every millisecond.</summary>
    public void Stream(IEnumerable<int> switches, int milliseconds)
    {
        foreach (int number in switches)
        {
            for (int i = 0; i < milliseconds; i++)
            {
                network.At(network.Now + (i * AmaruNetwork.Millisecond), () => _ = (Send(number, 0), Send(0, number)));
            }
        }
    }

    public void AssertEachCameOnce(long withinMilliseconds)
    {
        Assert.NotEmpty(journeys);
        Assert.All(
            journeys,
            journey => Assert.InRange(Assert.Single(journey.Delays), 0, withinMilliseconds * AmaruNetwork.Millisecond));
    }

    /// <param name="Delays">One for each time that it arrived.</param>
    internal sealed record Journey(int To, long SentAt, byte[] Frame, List<long> Delays);
}
