using Weft.Ports.Linux;

namespace Weft.Ports.Tests;

public sealed class CapabilitiesTests
{
    private static readonly Capability[] Both = [Capability.SysAdmin, Capability.NetAdmin];

    [Fact]
    public void A_user_is_told_of_sudo_and_root_of_the_missing_capability()
    {
        Assert.Equal(
            "run as root (sudo), or with CAP_SYS_ADMIN and CAP_NET_ADMIN",
            Capabilities.Remedy(isRoot: false, Both, Both));
        Assert.Equal(
            "this process is root but lacks CAP_NET_ADMIN, as in a container; start Docker with '--cap-add NET_ADMIN'",
            Capabilities.Remedy(isRoot: true, Both, [Capability.NetAdmin]));
    }
}
