using System.Globalization;
using System.Text.Json;
using Weft.Controller.Diagnosis;
using Weft.IO;
using Weft.Lab.Diagnosis;
using Weft.Network.Diagnosis;
using Weft.Network.Topologies;
using Weft.Switch;

namespace Weft.Lab.Sessions;

internal sealed partial class LabVerbs
{
    private static readonly TimeSpan LogPause = TimeSpan.FromMilliseconds(50);

    public required LabLog Log { get; init; }

    private static int? NumberOf(string word) => word == "" ? null : int.Parse(word, CultureInfo.InvariantCulture);

    /// <summary>Whether the probe and its answer arrived.</summary>
    private bool Why(WhyRequest probe, string[] flags, LabConnection client, CancellationToken stop)
    {
        WhyReport report = LabInquiry.Run(lab, probe, stop);
        client.Print(
            flags.Contains("json") ? LabJson.Format(report) : Reporter.ToText(report, flags.Contains("trace")));
        return report.Loss is null;
    }

    private void Trace(
        string name, string filter, int? count, string[] flags, LabConnection client, CancellationToken stop)
    {
        FrameTest test =
            FrameFilter.Parse(filter, word => lab.Hosts.FirstOrDefault(host => host.Name == word)?.Address);
        new LiveTrace(lab, TracedSwitches(name), test, flags.Contains("dropped"), flags.Contains("json"))
            .Run(count ?? long.MaxValue, client, stop);
    }

    private string FindLocalHost(string name) => (Local(Find<HostSpec>(name)) as HostSpec)?.Name
        ?? throw new InputException($"{name} is a switch, not a host");

    private string LocalSwitch(string name) => FindSwitch(Local(Find<SwitchSpec>(name)).Name);

    private int[] TracedSwitches(string name)
    {
        string? only = name == "" ? null : LocalSwitch(name);
        int[] places = [.. Enumerable.Range(0, lab.Switches.Length)
            .Where(i => lab.Switches[i] is P4Device && (only is null || lab.Topology.Switches[i].Name == only))];
        return places.Length > 0 ? places : throw new InputException(
            only is null ? "the lab has no P4 switch to trace" : $"{only} is an OpenFlow switch, which has no trace");
    }

    private void PrintLog(string? name, string[] flags, LabConnection client, CancellationToken stop)
    {
        long last = 0;
        do
        {
            LogLine[] lines = Log.After(last);
            if (lines is [{ Number: long first }, ..] && first > last + 1)
            {
                client.SendWords(MessageKind.Notice, $"{first - last - 1:N0} earlier lines are no longer kept");
            }

            last = lines.LastOrDefault()?.Number ?? last;
            client.Print(string.Concat(lines.Where(line => name is null || line.Switch == name).Select(Format)));
        }
        while (flags.Contains("follow") && !stop.WaitHandle.WaitOne(LogPause));

        string Format(LogLine line) => flags.Contains("json")
            ? JsonSerializer.Serialize(
                new { LabJson.Version, line.Time, line.Kind, line.Switch, line.Text }, JsonSerializerOptions.Web) + "\n"
            : $"{line.Time:HH:mm:ss.fff}  {line}\n";
    }
}
