using System.Globalization;

namespace Weft.Ports.Linux;

/// <summary>By their numbers in capabilities(7).</summary>
internal enum Capability
{
    NetAdmin = 12,
    NetRaw = 13,
    SysAdmin = 21,
}

internal static class Capabilities
{
    /// <summary>Those of the given ones that this process lacks.</summary>
    public static Capability[] Missing(params Capability[] needed)
    {
        const string Key = "CapEff:";
        string line = File.ReadLines("/proc/self/status").First(line => line.StartsWith(Key, StringComparison.Ordinal));
        ulong held = ulong.Parse(line.AsSpan(Key.Length).Trim(), NumberStyles.HexNumber, CultureInfo.InvariantCulture);
        return Array.FindAll(needed, capability => ((held >> (int)capability) & 1) == 0);
    }

    /// <summary>What to do when Linux has refused something that takes these capabilities.</summary>
    public static string Remedy(params Capability[] needed) =>
        Remedy(isRoot: Libc.GetEuid() == 0, needed, Missing(needed));

    public static string Remedy(bool isRoot, Capability[] needed, Capability[] missing)
    {
        string[] names = [.. (missing is [] ? needed : missing).Select(NameOf)];
        string list = string.Join(" and ", names.Select(name => $"CAP_{name}"));
        return (isRoot, missing) switch
        {
            (false, _) => $"run as root (sudo), or with {list}",
            (true, []) => $"this process is root, but its {list} does not count here, as in a user namespace that does "
                + "not own the network, or under a container's security profile; in Docker, try '--privileged'",
            _ => $"this process is root but lacks {list}, as in a container; start Docker with "
                + $"'{string.Join(' ', names.Select(name => $"--cap-add {name}"))}'",
        };
    }

    private static string NameOf(Capability capability) =>
        System.Text.Json.JsonNamingPolicy.SnakeCaseUpper.ConvertName(capability.ToString());
}
