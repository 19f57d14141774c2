namespace Weft.Controller.Web;

/// <summary>
/// One tab of the page. It keeps no state: what the user has chosen is in the address, and the browser asks for it
/// again about twice a second. It changes nothing either: its <see cref="Controls"/> call the REST API.
/// </summary>
/// <param name="path">Its address, such as <c>/firewall</c>.</param>
internal abstract class PageView(string path, string title)
{
    public string Path { get; } = path;

    public string Title { get; } = title;

    /// <summary>Whether it has a tab in this network. Its address works all the same.</summary>
    public virtual bool HasTab(NetworkController controller) => true;

    /// <summary>
    /// Runs on the controller's loop, and gives <see cref="Parts.Split"/> or <see cref="Parts.Sheet"/>. What a
    /// <see cref="Refusal"/> says is shown in place of the view.
    /// </summary>
    public abstract ValueTask<Html> DrawAsync(PageRequest visit);
}
