namespace Weft.Lab.Forwarding;

/// <summary>
/// Where a lab's frames came from and went. Each figure is counted where it happens, so the two sides are equal only
/// if no frame got lost unseen.
/// </summary>
/// <param name="Made">By switches: copies, packet-outs and protocols' own frames.</param>
/// <param name="Taken">By switches: packet-ins and protocols' own frames.</param>
internal sealed record FrameBalance(
    long FromHosts, long Made, long ToHosts, long Taken, long Dropped, long Lost, long UnderWay)
{
    public override string ToString() =>
        $"frames: {FromHosts} from hosts, {Made} made by switches; {ToHosts} to hosts, "
        + $"{Taken} taken by switches, {Dropped} dropped, {Lost} lost on links, {UnderWay} under way";
}
