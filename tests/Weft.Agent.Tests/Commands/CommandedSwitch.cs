using Weft.Agent.Commands;
using Weft.Model;
using Weft.Switch;

namespace Weft.Agent.Tests.Commands;

/// <summary>A switch with ports 1 to 4, and by default the program that is compared with BMv2.</summary>
internal sealed class CommandedSwitch
{
    private readonly List<int> sent = [];

    public CommandedSwitch(Pipeline? pipeline = null, bool asBmv2 = false)
    {
        Device = new P4Device(new DeviceOptions { Externs = ProgramFiles.Externs(), Habits = new(asBmv2) });
        Device.Output = (port, _) => sent.Add(port);
        foreach (int port in Enumerable.Range(1, 4))
        {
            Device.Ports.Add(port, $"eth{port}");
        }

        Device.Load(pipeline ?? Everything);
    }

    public static Pipeline Everything { get; } =
        ProgramFiles.Load(Repository.PathOf("tests/Weft.Conformance/Cli/everything.p4")).Pipeline;

    public P4Device Device { get; }

    /// <summary>Applies commands, and returns what they print.</summary>
    public string Run(string script)
    {
        using StringWriter output = new();
        CommandScript.Apply(Device, "test.txt", script, output);
        return output.ToString();
    }

    /// <summary>
    /// The ports on which a frame from port 1 leaves. Its body is parsed once type 1 is in the value set.
    /// </summary>
    public int[] Send(string destination = "000000000009", string address = "00000000")
    {
        sent.Clear();
        Device.Inject(1, [.. Convert.FromHexString($"{destination}0200000000010001{address}"), .. new byte[42]]);
        return [.. sent];
    }
}
