namespace Weft.Controller.Diagnosis;

/// <summary>Has a lab send probes, and keeps the latest reports for the page. It belongs to the loop.</summary>
internal sealed class Probes(ControllerOptions options)
{
    public const string Route = "/api/lab/why";

    private const int MaxKept = 20;

    private readonly List<WhyReport> kept = [];

    public static Refusal NeedsLab() => Refusal.Conflict("only a lab's controller can send a probe and follow it");

    public WhyReport? Latest(string? from, string? to) => kept.FindLast(each => (each.From, each.To) == (from, to));

    public async Task<WhyReport> SendAsync(WhyRequest request)
    {
        WhyReport report = await (options.AskWhy ?? throw NeedsLab())(request);
        kept.Add(report);
        kept.RemoveRange(0, Math.Max(0, kept.Count - MaxKept));
        return report;
    }
}
