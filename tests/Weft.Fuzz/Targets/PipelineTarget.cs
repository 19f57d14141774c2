using Weft.Agent.Commands;
using Weft.Bmv2Json;
using Weft.Compiler;
using Weft.Conformance.Bmv2;
using Weft.Fuzz.Generation;
using Weft.Model;
using Weft.Switch;

namespace Weft.Fuzz.Targets;

/// <summary>
/// The input chooses a valid program. With random entries and frames, it must act alike from source, from its JSON,
/// and under a trace, which are three different pieces of generated code.
/// </summary>
internal sealed class PipelineTarget : Target
{
    private const int FramesSent = 60;

    public static IEnumerable<string> SamplePrograms =>
        RandomInputs.Take(6).Select(input => new ProgramGenerator(new Choices(input)).Generate());

    public override IEnumerable<byte[]> Seeds => RandomInputs;

    private static IEnumerable<byte[]> RandomInputs =>
        Enumerable.Range(1, 20).Select(seed => new ValuePool(seed).Bytes(150 + (40 * seed)));

    protected override void Run(byte[] input)
    {
        string source = new ProgramGenerator(new Choices(input)).Generate();
        CompileResult compiled = SourceTarget.Compile(source);
        Require(!compiled.Failed, $"a valid program is refused:\n{compiled.Report}\n{source}");
        Pipeline pipeline = compiled.Pipeline!;
        ValuePool values = new(seed: 1);
        EntryMaker entries = new(pipeline, values);
        entries.AddRandom();
        PacketMaker packets = new(pipeline, values);
        byte[][] frames = [.. Enumerable.Range(0, FramesSent).Select(_ => packets.Next())];
        string commands = string.Join('\n', entries.Lines);

        string[] Outputs(Pipeline program, DeviceOptions options) =>
            MustAccept(() => Send(program, options, commands, frames));
        string[] expected = Outputs(pipeline, new());
        Pipeline fromJson = MustAccept(() => Bmv2Reader.Read("fuzz.json", Bmv2Writer.Write(pipeline).Json));
        Compare("from its JSON", Outputs(fromJson, new()));
        Compare("under a trace", Outputs(pipeline, new() { Trace = _ => { } }));

        void Compare(string how, string[] actual)
        {
            int at = expected.AsSpan().CommonPrefixLength(actual);
            Require(at == FramesSent, at == FramesSent ? "" : $"{how}, the frame {Convert.ToHexString(frames[at])} "
                + $"gives\n{actual[at]} and not\n{expected[at]}\n{source}\n{commands}");
        }
    }

    private static string[] Send(Pipeline program, DeviceOptions options, string commands, byte[][] frames)
    {
        P4Device device = new(options);
        List<string> sent = [];
        device.Output = (port, frame) => sent.Add($"{port}:{Convert.ToHexString(frame)}");
        Enumerable.Range(0, 8).ToList().ForEach(port => device.Ports.Add(port, $"{port}"));
        device.Load(program);
        CommandScript.Apply(device, "commands", commands, TextWriter.Null);
        return [.. frames.Select(frame =>
        {
            sent.Clear();
            device.Inject(1, frame);
            return string.Join(' ', sent);
        })];
    }
}
