using Weft.Controller.Api;

namespace Weft.Controller.Web.Views;

internal static class LabLinks
{
    /// <summary>In a lab, cuts the links between two nodes if they are up, and else restores them.</summary>
    public static Html Button(PageRequest visit, string one, string other, bool isUp, string? text = null) => Html.If(
        visit.Controller.Options.SetLink is not null,
        Controls.Button(
            text ?? (isUp ? "Cut" : "Restore"), new Call("PUT", "/api/lab/link", new LinkChange(one, other, !isUp)),
            isUp ? "danger" : "", $"{(isUp ? "Cut" : "Restore")} the link between {one} and {other}"));
}
