using System.Security.Cryptography;
using Google.Protobuf;
using P4.Config.V1;
using P4.V1;
using Weft.Controller.Entries;

namespace Weft.Controller.Switches;

/// <summary>A compiled program, as it is sent to a switch.</summary>
/// <param name="json">BMv2 JSON.</param>
internal sealed class ProgramImage(P4Info info, string json)
{
    public ForwardingPipelineConfig Config { get; } = ConfigOf(info, ByteString.CopyFromUtf8(json));

    public Schema Schema => field ??= new(Config.P4Info);

    /// <summary>Compares all content. Only a switch that keeps its JSON to itself is judged by its cookie.</summary>
    public bool Is(ForwardingPipelineConfig? running) =>
        Config.P4Info.Equals(running?.P4Info) && (running.P4DeviceConfig.IsEmpty
            ? Config.Cookie.Equals(running.Cookie)
            : DeviceConfig.AreSameProgram(Config.P4DeviceConfig, running.P4DeviceConfig));

    private static ForwardingPipelineConfig ConfigOf(P4Info info, ByteString json) => new()
    {
        P4Info = info,
        P4DeviceConfig = json,
        Cookie = new() { Cookie_ = BitConverter.ToUInt64(SHA256.HashData(json.Span)) },
    };
}
