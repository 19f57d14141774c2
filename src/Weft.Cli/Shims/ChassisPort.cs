using Weft.IO;
using Weft.Protos;
using Weft.Protos.Chassis;
using Weft.Switch;

namespace Weft.Cli.Shims;

/// <summary>A port as Stratum's chassis config declares it.</summary>
/// <param name="Speed">In bits a second. It is reported, and limits nothing.</param>
internal sealed record ChassisPort(int Number, string Interface, bool IsEnabled, ulong Speed)
{
    /// <exception cref="InputException">The file is no chassis config for this one switch.</exception>
    public static ImmutableArray<ChassisPort> ReadAll(string path, ulong deviceId)
    {
        ChassisConfig config = ProtoText.Parse<ChassisConfig>(TextFile.Read(path), path);
        if (config.Nodes is not [{ } node] || node.Id != deviceId)
        {
            throw new InputException($"{path}: there must be one node, whose id is the switch's -device_id {deviceId}");
        }

        HashSet<uint> ids = [];
        return [.. config.SingletonPorts.Select(port =>
        {
            string? problem = port switch
            {
                { Id: >= PortSet.Capacity } => $"is past the last port, {PortSet.Capacity - 1}",
                { Name: "" } => "needs the name of its interface",
                _ when port.Node != deviceId => $"is on node {port.Node}, but the switch is node {deviceId}",
                _ => ids.Add(port.Id) ? null : "is listed twice",
            };
            return problem is null
                ? new ChassisPort(
                    (int)port.Id, port.Name, port.ConfigParams?.AdminState == AdminState.Enabled, port.SpeedBps)
                : throw new InputException($"{path}: the singleton port with id {port.Id} {problem}");
        })];
    }
}
