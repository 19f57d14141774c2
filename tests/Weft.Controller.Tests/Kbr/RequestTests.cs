using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;
using Weft.Controller.Apps.Kbr;
using Weft.Controller.Web;
using Weft.Controller.Web.Drawing;

namespace Weft.Controller.Tests.Kbr;

/// <summary>What the REST routes and the page ask of the app.</summary>
public class RequestTests
{
    private readonly KeyedSimulation network = new("""
        program: kbr
        switches: {s1: , s2: , s3: , plain: {program: hybrid}}
        hosts: [h1, h2, h3]
        links: [[h1, s1], [h2, s3], [h3, plain], [s1, s2], [s2, s3], [s3, plain]]
        """);

    [Fact]
    public void A_name_can_be_given_and_taken_away_without_its_host()
    {
        network.Run.Simulated.Run(() => network.App.JoinAsync(new JoinRequest("bob", "10.0.0.2")));
        Assert.Equal(["h2"], network.Reached("h1", "bob"));

        network.Run.Simulated.Run(() => network.App.LeaveAsync("bob"));
        Assert.Empty(network.Reached("h1", "bob"));
        Assert.Empty(network.Run.Controller.Intents.Documents);
    }

    [Fact]
    public void A_refusal_names_its_field_and_stores_nothing()
    {
        KbrApp app = network.App;

        Assert.Equal((400, "name"), Refused(() => app.JoinAsync(new JoinRequest("", "h1"))));
        Assert.Equal((400, "host"), Refused(() => app.JoinAsync(new JoinRequest("bob", "h9"))));
        Assert.Equal((409, null), Refused(() => app.JoinAsync(new JoinRequest("bob", "h3"))));
        Assert.Equal((404, null), Refused(() => app.LeaveAsync("bob")));
        Assert.Equal((400, "from"), Refused(() => Task.FromResult(app.Route("s9", "bob", null))));
        Assert.Equal((400, "key"), Refused(() => Task.FromResult(app.Route("s1", null, "5000:+fff"))));
        Assert.Equal((400, "name"), Refused(() => Task.FromResult(app.Route("s1", null, null))));
        Assert.Empty(network.Run.Controller.Intents.Documents);

        (int, string?) Refused(Func<Task> request)
        {
            Refusal refusal = Assert.Throws<Refusal>(() => network.Run.Simulated.Run(request));
            return (refusal.Status, refusal.Field);
        }
    }

    [Fact]
    public void The_page_shows_ranges_and_routes_and_names_as_text()
    {
        network.Join("h2", "<b>");

        Assert.Contains("<h2>Ranges of s2</h2>", Draw("?from=s2"));
        Assert.Contains("s3 delivers it", Draw("?from=s1&name=<b>"));
        Assert.DoesNotContain("<b>", Draw("?from=<b>&name=<b>&find=<b>"));

        string Draw(string query) => network.Run.Simulated.Ask(async () => await new KbrView().DrawAsync(new(
            network.Run.Controller, await Chart.OfAsync(network.Run.Controller, null), "/kbr",
            new QueryCollection(QueryHelpers.ParseQuery(query))))).ToString();
    }
}
