namespace Weft.Controller.Apps;

/// <summary>
/// How the apps share the table <c>l2_fwd</c>. The higher number wins, and any entry wins over ARP-Path.
/// </summary>
internal static class L2Priorities
{
    public const int EcmpToHost = 1;
    public const int EcmpBetweenHosts = 2;

    /// <summary>ARP stays with ARP-Path, whose paths are then ready should ECMP be withdrawn.</summary>
    public const int ArpPastEcmp = 3;

    /// <summary>From here up to <see cref="Discovery"/> is for users' rules.</summary>
    public const int FirstOfUsers = 16;

    public const int Discovery = int.MaxValue;
}
