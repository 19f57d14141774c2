using System.Numerics;
using Google.Protobuf;

namespace Weft.Agent.P4Runtime.Translation;

/// <summary>
/// Stands between a controller's values of a type with <c>@p4runtime_translation</c> and the program's numbers. It
/// belongs to the device's thread.
/// </summary>
internal interface ITranslation
{
    ByteString Encode(BigInteger number);

    /// <param name="width">Of the number in the program.</param>
    /// <param name="label">What holds the value, for messages.</param>
    BigInteger Decode(ByteString value, int width, string label);
}
