using Weft.Agent.Thrift.Calls;
using Weft.Runtime.Externs;

namespace Weft.Agent.Commands;

/// <summary>Shorthands for the records of the ArpPath extern. Without a name they go to every instance.</summary>
internal static class ArpPathCommands
{
    private static readonly string[] MissPolicies = ["repair", "controller", "drop"];

    public static readonly Command[] All =
    [
        new("show_arp_path", "[extern]", "Show ARP-Path's times, and the port of each address.", Show),
        new("set_arp_path_lock_time", "<milliseconds> [extern]", "Set how long a broadcast locks its sender's port.",
            line => SetTime(line, "lock_time_ms")),
        new("set_arp_path_learning_time", "<milliseconds> [extern]", "Set how long an unused path is kept.",
            line => SetTime(line, "learning_time_ms")),
        new("set_arp_path_hello_interval", "<milliseconds> [extern]", "Set the time between HELLOs; 0 for no repair.",
            line => SetTime(line, "hello_interval_ms", least: 0)),
        new("set_arp_path_miss", "<repair|controller|drop> [extern]", "Set what becomes of a frame without a path.",
            line => Set(line, "miss", Array.IndexOf(MissPolicies, line.AtLeast(1)[0]) is >= 0 and int policy
                ? policy
                : throw CommandException.Error("Bad policy", $"a miss goes to {string.Join(", ", MissPolicies)}"))),
    ];

    private static ImmutableArray<ExternItem> Instances(CommandLine line, int nameAt)
    {
        NameIndex<ExternItem> all =
            new("ArpPath extern", line.Catalog.Externs.All.Where(item => item.Type == "ArpPath"));
        return line.Count > nameAt ? [all[line.Exactly(nameAt + 1)[nameAt]]]
            : all.All is not [] ? all.All
            : throw CommandException.Error("No ARP-Path", "the program has no instance of the ArpPath extern");
    }

    private static void SetTime(CommandLine line, string field, long least = 1) =>
        Set(line, field, (long)line.AtLeast(1).Number(0, "milliseconds", least, long.MaxValue));

    private static void Set(CommandLine line, string field, long value)
    {
        foreach (ExternItem instance in Instances(line, nameAt: 1))
        {
            line.Send(new WriteExtern(instance.Name, ExternUpdate.Modify, new("settings", [new(field, value)])));
        }
    }

    private static void Show(CommandLine line)
    {
        foreach (ExternItem instance in Instances(line, nameAt: 0))
        {
            foreach (ExternEntry record in line.Send(new ReadExtern(instance.Name)))
            {
                long Field(string name) => record.Fields.First(field => field.Name == name).Value;
                line.Print(record.Kind == "settings"
                    ? $"{instance.Name}: lock time {Field("lock_time_ms")} ms, "
                        + $"learning time {Field("learning_time_ms")} ms"
                    : record.Kind == "link"
                    ? $"port {Field("port")} leads to a switch{(Field("alive") == 0 ? ", which does not answer" : "")}"
                    : $"{Literals.Octets(BigEndian.Bytes(Field("address"), 48))}  port {Field("port"),-3}  "
                        + $"{(Field("locked") == 0 ? "learnt" : "locked")}  expires in {Field("expires_in_ms")} ms");
            }
        }
    }
}
