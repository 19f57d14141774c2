using Google.Protobuf;
using P4.Tmp;
using P4.V1;
using Weft.Bmv2Json;
using Weft.IO;
using Weft.Switch.Loading;
using ResponseType = P4.V1.GetForwardingPipelineConfigRequest.Types.ResponseType;

namespace Weft.Agent.P4Runtime;

/// <summary>A config as its client sent it, and the program that was made from it.</summary>
internal sealed record BoundConfig(ForwardingPipelineConfig Message, Catalog Catalog)
{
    /// <summary>
    /// For a program that the switch was started with, and whose JSON is written only if a client asks.
    /// </summary>
    public Lazy<ByteString>? OwnDeviceConfig { get; init; }

    /// <summary>Whether the client sent the program too, and not only its P4Info.</summary>
    public bool HasProgram { get; init; }

    /// <summary>The BMv2 JSON of a device config, bare or in its old wrapper; null if there is none.</summary>
    public static string? JsonOf(ByteString deviceConfig)
    {
        ByteString json = deviceConfig;
        try
        {
            // A wrapper with data begins with a byte that JSON cannot begin with.
            json = deviceConfig.Span is [0x08 or 0x12 or 0x1A, ..]
                ? P4DeviceConfig.Parser.ParseFrom(deviceConfig).DeviceData
                : json;
        }
        catch (InvalidProtocolBufferException error)
        {
            throw RpcError.Invalid(
                $"p4_device_config is neither BMv2 JSON nor a p4.tmp.P4DeviceConfig: {error.Message}");
        }

        return json.IsEmpty ? null : TextFile.Decode(json.Span);
    }

    public static Lazy<ByteString> WrittenFrom(LoadedProgram program) =>
        program.Attachments.GetValueOrDefault(typeof(ProgramText)) is ProgramText text
            ? new(() => ByteString.CopyFromUtf8(text.Json))
            : new(() => ByteString.CopyFromUtf8(Bmv2Writer.JsonOf(program.Pipeline)));

    public ForwardingPipelineConfig Describe(ResponseType parts) => new()
    {
        Cookie = Message.Cookie,
        P4Info = parts is ResponseType.All or ResponseType.P4InfoAndCookie ? Message.P4Info : null,
        P4DeviceConfig = parts is ResponseType.All or ResponseType.DeviceConfigAndCookie
            ? OwnDeviceConfig?.Value ?? Message.P4DeviceConfig
            : ByteString.Empty,
    };
}
