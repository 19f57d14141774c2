using Weft.Ports.Linux;

namespace Weft.Ports;

/// <summary>
/// A TAP interface on a loop. It is read only when the loop looks at its descriptors, which a busy one does every
/// quarter of a millisecond, so it costs forwarding no system call.
/// </summary>
internal sealed class TapPort(
    AttachedDevice owner, Tap tap, Action<ReadOnlySpan<byte>, long> receive, Action<string> notice)
{
    /// <summary>More than its MTU allows, so that an oversized frame can be detected.</summary>
    private readonly byte[] buffer = new byte[2048];

    private bool isGone;
    private int pollIndex;

    public void Watch(Poller poller) => pollIndex = isGone ? 0 : poller.WatchForInput(tap.Handle);

    public void HandleEvents(Poller poller, long now)
    {
        for (int frames = 0; frames < PortDriver.BatchFrames && !isGone && poller.IsReady(pollIndex); frames++)
        {
            switch (tap.Receive(buffer))
            {
                case null:
                    isGone = true;
                    notice($"the interface {tap.Name} is gone");
                    return;
                case 0:
                    return;
                case int length:
                    receive(buffer.AsSpan(0, length), now);
                    owner.MakeDue();
                    break;
            }
        }
    }
}
