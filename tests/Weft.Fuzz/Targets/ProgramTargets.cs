using System.Text.Json.Nodes;
using Weft.Bmv2Json;
using Weft.Compiler;
using Weft.IO;
using Weft.Model;
using Weft.Protos;
using Weft.Switch;
using P4Info = P4.Config.V1.P4Info;

namespace Weft.Fuzz.Targets;

/// <summary>What compiles must also give P4Info, and JSON that Weft reads.</summary>
internal sealed class SourceTarget : Target
{
    /// <summary>The tests also keep includes and wrong programs, which are no seeds.</summary>
    public static IEnumerable<string> Programs => Files("programs", "*.p4").Concat(Files("tests", "*.p4"))
        .Where(path => Compile(TextFile.Read(path)) is { Failed: false, Pipeline: not null });

    public override IEnumerable<byte[]> Seeds =>
        Programs.Select(File.ReadAllBytes).Concat(Texts(PipelineTarget.SamplePrograms));

    public static CompileResult Compile(string text) =>
        P4Compiler.CompileText("fuzz.p4", text, ProgramFiles.WithShippedIncludes(null));

    protected override void Run(byte[] input)
    {
        CompileResult compiled = Compile(TextFile.Decode(input));
        Require(!compiled.Failed || compiled.Report.Length > 0, "a refusal without a message");
        _ = compiled.P4Info;
        string json = Bmv2Writer.Write(compiled.RequirePipeline()).Json;
        MustAccept(() => Bmv2Reader.Read("fuzz.json", json));
    }
}

/// <summary>JSON comes over sockets too, so what is read must also load and take frames.</summary>
internal sealed class JsonTarget : Target
{
    private const int LargestSeed = 32 << 10;

    public override IEnumerable<byte[]> Seeds => Texts(
        SourceTarget.Programs.Select(path => TextFile.Read(path)).Concat(PipelineTarget.SamplePrograms)
            .Select(text => SourceTarget.Compile(text).RequirePipeline())
            .Where(pipeline => !pipeline.Resources.OfType<ExternInstance>().Any())
            .Select(pipeline => Bmv2Writer.Write(pipeline).Json)
            .Select(json => JsonNode.Parse(json)!.ToJsonString()).Where(json => json.Length < LargestSeed)
            .Concat(Files("tests", "p4_14_style.json").Select(File.ReadAllText)));

    protected override void Run(byte[] input)
    {
        P4Device device = new();
        device.Ports.Add(1, "one");
        device.Load(Bmv2Reader.Read("fuzz.json", TextFile.Decode(input)));
        Array.ForEach(SampleFrames.All, frame => device.Inject(1, frame));
    }
}

/// <summary>What is read must be written as text that reads the same.</summary>
internal sealed class ProtoTextTarget : Target
{
    public override IEnumerable<byte[]> Seeds => Texts(
        SourceTarget.Programs.Select(path => ProtoText.Format(ProgramFiles.Compile(path).P4Info!))
            .Append("""pkg_info < name: 'a\x41\101\u00e9' "b" annotations: ["x", "y"] >; # c""")
            .Append("tables: [{ size: -0x10, idle_timeout_behavior: 1 is_const_table: t }]"));

    protected override void Run(byte[] input)
    {
        P4Info message = ProtoText.Parse<P4Info>(TextFile.Decode(input), "fuzz.txtpb");
        P4Info again = MustAccept(() => ProtoText.Parse<P4Info>(ProtoText.Format(message), "again.txtpb"));
        Require(message.Equals(again), "the message changed on its way through text");
    }
}
