using Weft.Model;

namespace Weft.Switch;

/// <summary>
/// The ports that lead to no link, and that multicast groups and clone sessions may name all the same. As 32 bits
/// without a sign, these are their numbers in PSA and P4Runtime.
/// </summary>
internal static class ReservedPorts
{
    /// <summary>Stands for <see cref="DeviceOptions.CpuPort"/>, and is PSA's own if that is not set.</summary>
    public const int Cpu = unchecked((int)Psa.CpuPort);

    public const int Recirculation = unchecked((int)Psa.RecirculationPort);

    public static bool Contains(int port) => port is Cpu or Recirculation;

    /// <summary>Any port as users read it after the word "port".</summary>
    public static string NameOf(int? port) =>
        port switch { Cpu => "PSA_PORT_CPU", Recirculation => "PSA_PORT_RECIRCULATE", _ => $"{(uint?)port}" };
}
