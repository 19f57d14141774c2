using System.Security.Cryptography;
using Google.Protobuf;
using P4.Config.V1;
using P4.V1;

namespace Weft.Controller.Switches;

/// <summary>A compiled program, as it is sent to a switch.</summary>
/// <param name="json">BMv2 JSON. It is written only if a switch needs it.</param>
internal sealed class ProgramImage(P4Info info, Func<string> json)
{
    private readonly Lazy<ForwardingPipelineConfig> config = new(() =>
    {
        ByteString bytes = ByteString.CopyFromUtf8(json());
        ulong digest = BitConverter.ToUInt64(SHA256.HashData(bytes.Span));
        return new() { P4Info = info, P4DeviceConfig = bytes, Cookie = new() { Cookie_ = digest } };
    });

    public ForwardingPipelineConfig Config => config.Value;

    /// <summary>A program that a switch was started with has no cookie, and is known by its P4Info alone.</summary>
    public bool Is(ForwardingPipelineConfig? running) =>
        info.Equals(running?.P4Info)
            && (running.Cookie is null or { Cookie_: 0 } || running.Cookie.Equals(Config.Cookie));
}
