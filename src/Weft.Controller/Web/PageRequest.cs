using System.Globalization;
using Microsoft.AspNetCore.Http;
using Weft.Controller.View;
using Weft.Controller.Web.Drawing;

namespace Weft.Controller.Web;

/// <summary>One request for a view.</summary>
internal sealed class PageRequest(NetworkController controller, Chart chart, string path, IQueryCollection query)
{
    public NetworkController Controller { get; } = controller;

    public NetworkView Network => Controller.Network;

    public Chart Chart { get; } = chart;

    /// <summary>A parameter of the address.</summary>
    public string? this[string name] => query[name].LastOrDefault();

    /// <summary>Parameters that are null are left out.</summary>
    public static string Address(string path, params IEnumerable<(string Name, object? Value)> parameters) =>
        path + QueryString.Create(
            from parameter in parameters
            where parameter.Value is not null
            select KeyValuePair.Create(
                parameter.Name, Convert.ToString(parameter.Value, CultureInfo.InvariantCulture)));

    /// <summary>This address with some parameters changed; null removes one.</summary>
    public string With(params (string Name, object? Value)[] changes) => Address(
        path,
        query.Keys.Except(changes.Select(change => change.Name).Append("token"))
            .Select(name => (name, (object?)this[name])).Concat(changes));
}
