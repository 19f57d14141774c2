namespace Weft.Controller.Apps;

/// <summary>The apps that every controller runs. One that has no intents does nothing.</summary>
internal static class ShippedApps
{
    public static IEnumerable<App> Create(NetworkController controller) =>
    [
        new Firewall.FirewallApp(controller),
        new Ecmp.EcmpApp(controller),
        new Telemetry.TelemetryApp(controller),
        new Kbr.KbrApp(controller),
        new Amaru.AmaruApp(controller),
        new Multipath.MultipathApp(controller),
    ];
}
