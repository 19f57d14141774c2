using Google.Protobuf;
using P4.V1;
using Weft.Controller.Switches;
using Weft.Packets;
using Weft.Protos.Externs;

namespace Weft.Controller.Discovery;

/// <param name="Port">The port that leads to the address.</param>
internal sealed record ArpPathEntry(MacAddress Address, int Port, long ExpiresInMs, bool IsLocked);

/// <summary>What a switch's ARP-Path holds.</summary>
/// <param name="SwitchPorts">The ports on which it has heard another switch.</param>
internal sealed record ArpPathTable(IReadOnlyList<ArpPathEntry> Entries, IReadOnlyList<int> SwitchPorts)
{
    /// <summary>Empty for a program without ARP-Path.</summary>
    /// <exception cref="Refusal">The switch is out of reach.</exception>
    public static async Task<ArpPathTable> ReadAsync(ManagedSwitch at)
    {
        List<Entity> filters =
        [
            .. from type in at.Schema.Info.Externs
               where type.ExternTypeName == "ArpPath"
               from instance in type.Instances
               select new Entity
               {
                   ExternEntry = new() { ExternTypeId = type.ExternTypeId, ExternId = instance.Preamble.Id },
               },
        ];
        (List<ArpPathEntry> entries, List<int> switchPorts) = ([], []);
        foreach (Entity entity in filters.Count == 0 ? [] : await at.ReadAsync(filters))
        {
            ExternRecord record = Unpack(entity, at);
            ulong Field(string name) => record.Fields.GetValueOrDefault(name);
            if (record.Kind == "entry")
            {
                entries.Add(
                    new(new(Field("address")), (int)Field("port"), (long)Field("expires_in_ms"), Field("locked") != 0));
            }
            else if (record.Kind == "link")
            {
                switchPorts.Add((int)Field("port"));
            }
        }

        return new ArpPathTable(entries, switchPorts);
    }

    private static ExternRecord Unpack(Entity entity, ManagedSwitch at)
    {
        try
        {
            return ExternRecord.Parser.ParseFrom(entity.ExternEntry?.Entry?.Value ?? ByteString.Empty);
        }
        catch (InvalidProtocolBufferException error)
        {
            throw Refusal.Unavailable($"{at.Name} gave a damaged ARP-Path entry: {error.Message}");
        }
    }
}
