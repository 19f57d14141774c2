using Weft.Switch;

namespace Weft.Lab.Cabling;

/// <summary>Holds the frames that are under way on all links, in buffers that are used again.</summary>
internal sealed class FramePool(Agenda agenda)
{
    /// <summary>Some 80,000 full frames: a tenth of a second at 10 Gb/s. It also bounds a broadcast storm.</summary>
    private const long MaxBytes = 128 << 20;

    private const int UsualBytes = Device.Headroom + 1600;

    private readonly Stack<Flight> spare = [];
    private long bytes;

    public int UnderWay { get; private set; }

    /// <summary>
    /// Has a copy of the frame arrive at a time, unless the link is cut before. False if there is no room.
    /// </summary>
    public bool TryCarry(ReadOnlySpan<byte> frame, Jack to, long arrival)
    {
        if (bytes >= MaxBytes)
        {
            return false;
        }

        int length = Device.Headroom + frame.Length;
        Flight flight = length <= UsualBytes && spare.Count > 0 ? spare.Pop() : new(this, Math.Max(length, UsualBytes));
        (bytes, UnderWay) = (bytes + flight.Buffer.Length, UnderWay + 1);
        frame.CopyTo(flight.Buffer.AsSpan(Device.Headroom));
        (flight.To, flight.Length, flight.Cuts) = (to, length, to.Link.Cuts);
        agenda.At(arrival, flight.Land);
        return true;
    }

    private void Land(Flight flight)
    {
        if (flight.Cuts == flight.To!.Link.Cuts)
        {
            flight.To.Arrive(flight.Buffer.AsSpan(0, flight.Length));
        }
        else
        {
            flight.To.Link.Lost++;
        }

        (bytes, UnderWay) = (bytes - flight.Buffer.Length, UnderWay - 1);
        if (flight.Buffer.Length == UsualBytes)
        {
            spare.Push(flight);
        }
    }

    private sealed class Flight
    {
        public Flight(FramePool pool, int size) => (Buffer, Land) = (new byte[size], () => pool.Land(this));

        public byte[] Buffer { get; }

        public Action Land { get; }

        public Jack? To { get; set; }

        public int Length { get; set; }

        public int Cuts { get; set; }
    }
}
