using Weft.IO;
using Weft.Network.Documents;
using Weft.Switch;

namespace Weft.Network.Topologies;

/// <summary>Reads a switch's <c>timers</c>. They become commands, and so follow its restarts and reloads.</summary>
internal static class TimerScripts
{
    public static IEnumerable<Script> Of(Item? timers) => (timers?.Entries() ?? []).Select(ScriptOf);

    private static Script ScriptOf(Item timer)
    {
        TopologyBuilder.CheckName(timer.Key, timer.Place);
        Fields fields = timer.Fields("port", "after", "every", "frame");
        int port = fields.Require("port").Integer(0, PortSet.Capacity - 1);
        Item frame = fields.Require("frame");
        string digits = frame.Text();
        byte[] bytes = frame.Place.Blame(() => HexFrame.Parse(digits));
        return bytes is [] ? throw frame.Expected("bytes in hex") : new Script(
            $"timer_add {timer.Key} {port}{Time("after")}{Time("every")} {Convert.ToHexString(bytes)}", timer.Place);

        string Time(string key) =>
            fields[key] is { } time ? $" {key} {time.Duration().Ticks * TimeSpan.NanosecondsPerTick}ns" : "";
    }
}
