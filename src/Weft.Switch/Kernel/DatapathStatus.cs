namespace Weft.Switch.Kernel;

/// <summary>Which path a switch's frames take, for people to read.</summary>
/// <param name="Path"><c>kernel</c>, or <c>user</c> with the reason.</param>
/// <param name="Handovers">What has sent frames up since the program began, the most frequent first.</param>
internal sealed record DatapathStatus(string Path, long KernelFrames, long UserFrames, HandoverCount[] Handovers)
{
    public static DatapathStatus Of(Device device)
    {
        P4Device? p4 = device as P4Device;
        long inKernel = device.Ports.All.Sum(port => port.InKernel?.Invoke().FramesIn ?? 0);
        return new DatapathStatus(
            PathOf(p4),
            inKernel,
            device.Ports.All.Sum(port => port.FramesInUserSpace),
            [
                .. (p4?.Kernel?.Handovers ?? []).Where(each => each.Frames > 0).OrderByDescending(each => each.Frames)
                    .Select(each => new HandoverCount(
                        each.Cause.Source is { } line ? $"{line}: {each.Cause.What}" : each.Cause.What, each.Frames)),
            ]);
    }

    private static string PathOf(P4Device? device)
    {
        if (device?.Kernel is not { Obstacle: null } kernel)
        {
            return (device?.Kernel?.Obstacle ?? device?.WhyNoKernel) is { } reason ? $"user ({reason})" : "user";
        }

        string[] exceptions =
        [
            .. from port in device.Ports.All
               let obstacle = (kernel[port].Peer as KernelInterface)?.State.Obstacle
               where obstacle is not null && port.IsUp
               select $"port {port.Number} {obstacle}",
        ];
        return exceptions is [] ? "kernel" : $"kernel (but {string.Join(", and ", exceptions)})";
    }
}

internal sealed record HandoverCount(string Cause, long Frames);
