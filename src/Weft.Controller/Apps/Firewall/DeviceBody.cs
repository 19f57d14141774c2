using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Weft.Controller.Switches;
using Weft.Controller.View;

namespace Weft.Controller.Apps.Firewall;

/// <summary>The body of the thesis's requests to deploy and withdraw, which names a switch.</summary>
/// <remarks>
/// The thesis does not say how, so it may be bare text, a JSON value, or an object with one such value.
/// </remarks>
internal sealed record DeviceBody(string DeviceId)
{
    private const int MaxLength = 1024;

    /// <summary>
    /// ASP.NET calls this before the request reaches the loop, where a slow client would hold up others.
    /// </summary>
    public static async ValueTask<DeviceBody?> BindAsync(HttpContext context)
    {
        char[] text = new char[MaxLength];
        using StreamReader reader = new(context.Request.Body);
        int length = await reader.ReadBlockAsync(text, context.RequestAborted);
        return (length < MaxLength ? NameIn(new string(text, 0, length).Trim()) : null) is { Length: > 0 } name
            ? new DeviceBody(name)
            : throw Refusal.Invalid(
                "deviceId", "the body must name one switch: as text, or in the only field of an object");
    }

    /// <summary>By its name, as ONOS calls it ("device:bmv2:s1"), or by a device id that no other has.</summary>
    public ManagedSwitch FindIn(NetworkView network)
    {
        string name = DeviceId.StartsWith("device:", StringComparison.Ordinal) ? DeviceId.Split(':')[^1] : DeviceId;
        List<ManagedSwitch> numbered = [.. network.Switches.Where(each => $"{each.Known.DeviceId}" == name)];
        return network.Switch(name) ?? (numbered is [{ } only] ? only : network.RequireSwitch(name, "deviceId"));
    }

    private static string? NameIn(string text)
    {
        try
        {
            Scalar?[] values = text switch
            {
                ['{', ..] => [.. JsonSerializer.Deserialize<Dictionary<string, Scalar?>>(text, Json.Options)!.Values],
                ['"', ..] => [JsonSerializer.Deserialize<Scalar>(text)],
                _ => [text],
            };
            return values is [{ } only] ? only.Text : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
