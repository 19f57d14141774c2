using Weft.Agent.Stf;
using Weft.Model;

namespace Weft.Conformance.Bmv2;

/// <summary>Runs a packet test on the real BMv2. Only packets are judged, not counters.</summary>
internal static class StfOnBmv2
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan Quiet = TimeSpan.FromMilliseconds(150);

    /// <exception cref="Bmv2Exception">BMv2 cannot run the program, or stopped on a packet.</exception>
    public static IEnumerable<StfFailure> Run(string binary, string json, Pipeline pipeline, StfScript script)
    {
        List<Frame> packets =
            [.. script.Statements.OfType<StfPacket>().Select(sent => new Frame(sent.Port, [.. sent.Bytes]))];
        using RealSwitch bmv2 = new(binary, json, [.. script.Ports.DefaultIfEmpty()], packets);
        bmv2.AwaitStart();
        StfCommands commands = new(script, pipeline);
        List<StfOutput> outputs = [];
        bool busy = false;
        foreach (StfStatement statement in script.Statements)
        {
            List<string> lines = [.. commands.Of(statement)];
            if (busy && (lines.Count > 0 || statement is StfWait))
            {
                Collect(0);
                busy = false;
            }

            lines.ForEach(bmv2.Apply);
            if (statement is StfPacket)
            {
                bmv2.Release();
                busy = true;
            }
        }

        Collect(script.Statements.OfType<StfExpect>().Count());
        return StfVerdict.Compare(script, outputs);

        void Collect(int expected)
        {
            while (bmv2.Receive(outputs.Count < expected ? Patience : Quiet) is { } frame)
            {
                outputs.Add(new StfOutput(frame.Port, [.. frame.Bytes]));
            }
        }
    }
}
