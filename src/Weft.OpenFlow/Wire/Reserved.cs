namespace Weft.OpenFlow.Wire;

/// <summary>The numbers of ports, tables, groups and meters that have a meaning of their own.</summary>
internal static class Reserved
{
    public const uint InPort = 0xFFFFFFF8;
    public const uint TablePort = 0xFFFFFFF9;
    public const uint NormalPort = 0xFFFFFFFA;
    public const uint FloodPort = 0xFFFFFFFB;
    public const uint AllPorts = 0xFFFFFFFC;
    public const uint ControllerPort = 0xFFFFFFFD;

    /// <summary>No port or group in particular; also every queue, every meter, and no buffer.</summary>
    public const uint Any = 0xFFFFFFFF;

    public const byte AllTables = 0xFF;

    public const uint LastGroup = 0xFFFFFF00;
    public const uint AllGroups = 0xFFFFFFFC;

    public const uint LastMeter = 0xFFFF0000;

    /// <summary>The meter that all packet-ins pass.</summary>
    public const uint ControllerMeter = 0xFFFFFFFE;

    /// <summary>The type of an extension, among actions, instructions and meter bands.</summary>
    public const ushort Experimenter = 0xFFFF;
}
