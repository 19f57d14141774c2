using Microsoft.AspNetCore.Http;
using Prometheus;
using Weft.Controller.Apps;
using Weft.Controller.Switches;
using Weft.Controller.View;

namespace Weft.Controller.Api;

/// <summary>
/// One reading of the controller's figures. Each has a registry of its own, so what is gone is not listed.
/// </summary>
internal static class Scrape
{
    public static async Task<IResult> RunAsync(NetworkController controller)
    {
        CollectorRegistry registry = Metrics.NewCustomRegistry();
        MetricFactory metrics = Metrics.WithCustomRegistry(registry);
        metrics.CreateGauge("weft_links", "Working links between switches.").Set(controller.Network.Links.Count() / 2);
        metrics.CreateGauge("weft_hosts", "Known hosts.").Set(controller.Network.Hosts.All.Count);
        metrics.CreateCounter("weft_lldp_rejected_total", "Foreign, forged and late LLDP frames.")
            .IncTo(controller.Links.Rejected);
        foreach (ManagedSwitch each in controller.Network.Switches)
        {
            Measure(metrics, each);
        }

        foreach (App app in controller.Apps)
        {
            await app.MeasureAsync(metrics);
        }

        using MemoryStream text = new();
        await registry.CollectAndExportAsTextAsync(text);
        return Results.Bytes(text.ToArray(), PrometheusConstants.TextContentTypeWithVersionAndEncoding);
    }

    private static void Measure(MetricFactory metrics, ManagedSwitch each)
    {
        metrics.CreateGauge("weft_switch_connected", "Whether the controller is the switch's primary.", "switch")
            .WithLabels(each.Name).Set(each.IsConnected ? 1 : 0);
        metrics.CreateGauge("weft_entries_refused", "Declared entries that the switch did not take.", "switch")
            .WithLabels(each.Name).Set(each.Refused.Count);
        metrics.CreateCounter("weft_packet_ins_total", "Packets that reached the controller.", "switch")
            .WithLabels(each.Name).IncTo(each.PacketsIn);
        metrics.CreateCounter("weft_packet_ins_dropped_total", "Those of them past the rate limit.", "switch")
            .WithLabels(each.Name).IncTo(each.PacketsDropped);
        Gauge up = metrics.CreateGauge("weft_port_up", "Whether the port has a link.", "switch", "port");
        Counter frames =
            metrics.CreateCounter("weft_port_frames_total", "Frames by port.", "switch", "port", "direction");
        Counter bytes = metrics.CreateCounter("weft_port_bytes_total", "Bytes by port.", "switch", "port", "direction");
        foreach (SwitchPort port in each.Ports.Values)
        {
            string number = $"{port.Number}";
            up.WithLabels(each.Name, number).Set(port.IsUp ? 1 : 0);
            frames.WithLabels(each.Name, number, "in").IncTo(port.Counts.FramesIn);
            frames.WithLabels(each.Name, number, "out").IncTo(port.Counts.FramesOut);
            bytes.WithLabels(each.Name, number, "in").IncTo(port.Counts.BytesIn);
            bytes.WithLabels(each.Name, number, "out").IncTo(port.Counts.BytesOut);
        }
    }
}
