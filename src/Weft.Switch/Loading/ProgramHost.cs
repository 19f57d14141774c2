using Weft.Model;
using Weft.Runtime;

namespace Weft.Switch.Loading;

/// <summary>Takes the data of a digest, which is valid only during the call.</summary>
internal delegate void DigestSink(Digest digest, Bits data);

/// <summary>What a program's resources need from the switch around them.</summary>
/// <param name="Notify">Tells the operator of something that went wrong.</param>
internal sealed record ProgramHost(
    PortSet Ports, ExternCatalog Externs, SeededRandom Random, Func<long> Clock, DigestSink SendDigest,
    Action<string> Notify, Action<int, ReadOnlySpan<byte>> SendFrame);
