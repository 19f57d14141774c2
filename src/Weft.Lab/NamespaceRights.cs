using Weft.IO;
using Weft.Ports.Linux;

namespace Weft.Lab;

/// <summary>Gets this process the right to make network namespaces, without root where Linux allows it.</summary>
internal static class NamespaceRights
{
    private const string Attempted = "WEFT_IN_USER_NAMESPACE";

    private static readonly Capability[] Needed = [Capability.SysAdmin, Capability.NetAdmin, Capability.NetRaw];

    /// <summary>
    /// Returns if the right is there. If it is not, the process starts over inside a user namespace, which one that
    /// has threads cannot enter; so call this before doing anything else.
    /// </summary>
    public static void Acquire()
    {
        if (NetworkNamespace.CanBeMade && Capabilities.Missing(Needed) is [])
        {
            return;
        }

        string[] unshare = ["unshare", "--user", "--map-root-user"];
        if (!OperatingSystem.IsLinux() || Environment.GetEnvironmentVariable(Attempted) is not null)
        {
            throw new InputException("real hosts need Linux network namespaces, and this system makes none");
        }

        try
        {
            Programs.Run(null, [.. unshare, "--net", "true"]);
        }
        catch (Exception error) when (error is IOException or InputException)
        {
            throw new InputException(
                $"real hosts need root or a user namespace ({error.Message}); {Capabilities.Remedy(Needed)}", error);
        }

        // The process keeps the machine's network, so that controllers can reach its servers.
        unshare[0] = Programs.Find(unshare[0])!;
        ThisProcess.Replace(
            [.. unshare, "env", $"{Attempted}=1", Environment.ProcessPath!, .. ThisProcess.CommandLine[1..]]);
    }
}
