using Weft.Lab.Diagnosis;

namespace Weft.Lab.Tests.Diagnosis;

public class LabLogTests
{
    [Fact]
    public void A_flood_of_messages_is_cut_short_at_the_prompt_and_the_latest_are_kept()
    {
        List<string> shown = [];
        LabLog log = new(shown.Add, ["s1"], new StoppedTime());

        for (int i = 1; i <= LabLog.MaxLines; i++)
        {
            log.Logged("s1", $"packet {i}");
        }

        log.Notice("s1: an assertion failed");

        Assert.Equal(LabLog.MaxShownPerSecond + 2, shown.Count);
        Assert.Equal(("s1: packet 1", "s1: an assertion failed"), (shown[0], shown[^1]));
        Assert.Equal("packet 2", log.After(0)[0].Text);
        Assert.Equal([("notice", "s1")], log.After(LabLog.MaxLines).Select(line => (line.Kind, line.Switch)));
    }

    private sealed class StoppedTime : TimeProvider
    {
        public override DateTimeOffset GetUtcNow() => DateTimeOffset.UnixEpoch.AddDays(1);
    }
}
