using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;
using Google.Protobuf;
using Weft.Protos.Gnmi;

namespace Weft.Protos;

/// <param name="Position">From 1, in order of arrival.</param>
/// <param name="Via">The control addresses of the switches on its path, from the root on.</param>
/// <param name="Port">Where it came from; absent at a root whose controller is on its own machine.</param>
internal sealed record AmaruLabel(int Position, string Label, bool Live, ImmutableArray<string> Via, int? Port = null)
{
    /// <summary>The bytes of an AMAC in the thesis's frame.</summary>
    private const int MaxLevel = 28;

    private const int MacBytes = 6, LocallyAdministered = 0b10, MaxRoot = 63;

    /// <summary>The number of its fields.</summary>
    public int Level => Label.AsSpan().Count(':') + 1;

    /// <summary>
    /// As a locally administered MAC address: the root in the upper six bits of the first byte, a byte for each port,
    /// and zeros up to six bytes. Null if the label does not fit.
    /// </summary>
    public string? Amac
    {
        get
        {
            byte[] bytes = new byte[Math.Max(MacBytes, Level)];
            bool fits = Level <= MaxLevel && Label.Split(':').Index()
                .All(each => byte.TryParse(each.Item, CultureInfo.InvariantCulture, out bytes[each.Index]))
                && bytes[0] <= MaxRoot;
            bytes[0] = (byte)((bytes[0] << 2) | LocallyAdministered);
            return fits ? string.Join(':', bytes.Select(each => $"{each:x2}")) : null;
        }
    }
}

/// <summary>A switch's labels as gNMI carries them: one JSON value at <c>/amaru</c>.</summary>
/// <param name="Address">On the control network, with its prefix length; absent at a relay.</param>
internal sealed record AmaruTable(
    [property: JsonPropertyName($"{AmaruTable.Module}:label")] ImmutableArray<AmaruLabel> Labels,
    [property: JsonPropertyName($"{AmaruTable.Module}:address")] string? Address = null)
{
    public const string Module = "weft-amaru", Version = "1.1.0", Container = "amaru";

    private static readonly JsonSerializerOptions Dialect = new(JsonSerializerDefaults.Web)
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    public static Gnmi.Path Path => new() { Elem = { new PathElem { Name = Container } } };

    /// <summary>The label that the switch's control traffic follows.</summary>
    [JsonIgnore]
    public AmaruLabel? InUse => Labels.FirstOrDefault(label => label.Live);

    /// <summary>Null if a switch has sent something else.</summary>
    public static AmaruTable? From(Notification? notification)
    {
        try
        {
            return notification?.Update is [{ Val.JsonIetfVal: { IsEmpty: false } json }]
                ? JsonSerializer.Deserialize<AmaruTable>(json.Span, Dialect)
                : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    public ByteString ToJson() => ByteString.CopyFrom(JsonSerializer.SerializeToUtf8Bytes(this, Dialect));

    public string StateOf(AmaruLabel label) => label == InUse ? "in use" : label.Live ? "live" : "dead";
}
