using Weft.Agent.Commands;
using Weft.Bmv2Json;
using Weft.Model;
using Weft.Switch;

namespace Weft.Conformance.Bmv2;

/// <summary>
/// Gives Weft and BMv2 one program, the same entries and the same packets, and compares what comes out.
/// </summary>
/// <param name="Binary">Null to compare only the program from source with the one from JSON, both on Weft.</param>
/// <param name="ClearsHeaders">As in <see cref="Repeatable.WithClearedHeaders"/>.</param>
internal sealed record SideBySide(string? Binary, int Packets, int Seed, bool ClearsHeaders)
{
    private static readonly int[] Ports = [0, 1, 2, 3, 4, 5, 6, 7];
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan Quiet = TimeSpan.FromMilliseconds(200);

    /// <param name="compiled">The program as it was before it became JSON, which must act the same too.</param>
    /// <param name="tutorialEntries">A file of entries to add before the random ones.</param>
    /// <exception cref="Bmv2Exception">BMv2 cannot run the program, or stopped on a packet.</exception>
    public (bool Same, string Report) Run(string name, string json, Pipeline? compiled, string? tutorialEntries)
    {
        json = Repeatable.Of(json);
        Pipeline pipeline = Bmv2Reader.Read(name, json);
        ValuePool values = new(Seed);
        PacketMaker packets = new(compiled ?? pipeline, values);
        EntryMaker entries = new(pipeline, values);
        if (tutorialEntries is not null)
        {
            entries.AddTutorial(tutorialEntries);
        }

        entries.AddRandom();
        List<Frame> inputs =
            [.. Enumerable.Range(0, Packets).Select(_ => new Frame(values.Pick(Ports), packets.Next()))];
        List<Frame[]> expected = OnWeft(pipeline, entries.Lines, inputs);
        if (compiled is not null && Repeatable.Of(compiled) is { } original)
        {
            foreach ((int i, Frame[] sent) in OnWeft(original, entries.Lines, inputs).Index()
                .Where(o => !Equal(o.Item, expected[o.Index])))
            {
                return (false, Difference(i, inputs[i], ("from source", sent), ("from JSON", expected[i])));
            }
        }

        return Binary is not null && OnBmv2(Binary, json, entries.Lines, inputs, expected) is { } difference
            ? (false, difference)
            : (true, $"{Packets} packets in, {expected.Sum(sent => sent.Length)} out, {entries.Lines.Count} commands");
    }

    /// <summary>Sends each packet once all that Weft made of the one before has come out of BMv2 too.</summary>
    /// <returns>The first difference.</returns>
    private string? OnBmv2(
        string binary, string json, List<string> commands, List<Frame> inputs, List<Frame[]> expected)
    {
        using RealSwitch bmv2 = new(binary, ClearsHeaders ? Repeatable.WithClearedHeaders(json) : json, Ports, inputs);
        bmv2.AwaitStart();
        commands.ForEach(bmv2.Apply);

        // Nothing waits for packets that egress drops, so those can pile up.
        bmv2.Apply($"set_queue_depth {Packets + 64}");
        foreach ((int i, Frame[] wanted) in expected.Index())
        {
            bmv2.Release();
            List<Frame> sent = [];
            while (sent.Count < wanted.Length && bmv2.Receive(Patience) is { } frame)
            {
                sent.Add(frame);
            }

            // What Weft drops and BMv2 sends shows up with a later packet, or here.
            if (i == Packets - 1 && bmv2.Receive(Quiet) is { } surplus)
            {
                sent.Add(surplus);
            }

            if (!Equal(sent, wanted))
            {
                return Difference(i, inputs[i], ("Weft", wanted), ("BMv2", sent));
            }
        }

        return null;
    }

    private List<Frame[]> OnWeft(Pipeline pipeline, List<string> commands, List<Frame> inputs)
    {
        List<Frame> sent = [];
        P4Device device = new() { Output = (port, frame) => sent.Add(new Frame(port, frame.ToArray())) };
        Array.ForEach(Ports, port => device.Ports.Add(port, $"{port}"));
        device.Load(pipeline);
        CommandScript.Apply(device, "entries", string.Join('\n', commands), TextWriter.Null);
        return inputs.ConvertAll(input =>
        {
            sent.Clear();
            device.Inject(input.Port, input.Bytes);
            device.Advance(device.Now);
            return Binary is null
                || device.Drops[DropReason.RecirculationLimit] + device.Drops[DropReason.LoopLimit] == 0
                ? sent.ToArray()
                : throw new Bmv2Exception("a packet goes round for ever, which BMv2 does not stop");
        });
    }

    /// <summary>Only the order on each port counts.</summary>
    private static bool Equal(IEnumerable<Frame> a, IEnumerable<Frame> b) => Text(a) == Text(b);

    private static string Text(IEnumerable<Frame> frames) => string.Join(' ', frames.OrderBy(frame => frame.Port));

    private static string Difference(int index, Frame input, params (string Who, IEnumerable<Frame> Sent)[] sides) =>
        $"packet {index + 1} differs\n  {"in",-12}{input}"
        + string.Concat(sides.Select(side => $"\n  {side.Who,-12}{(side.Sent.Any() ? Text(side.Sent) : "nothing")}"));
}
