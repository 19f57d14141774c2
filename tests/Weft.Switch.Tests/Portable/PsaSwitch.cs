using Weft.Bmv2Json;
using Weft.Model;

namespace Weft.Switch.Tests.Portable;

/// <summary>
/// One program three times over, which must agree: as it is, from its JSON, and traced, which really emits and parses
/// each frame between ingress and egress.
/// </summary>
internal sealed class PsaSwitch
{
    public PsaSwitch(Pipeline pipeline, string commands, DeviceOptions? options)
    {
        options ??= new DeviceOptions();
        All =
        [
            new(pipeline, commands, options),
            new(Bmv2Reader.Read("test.json", Bmv2Writer.Write(pipeline).Json), commands, options),
            new(pipeline, commands, options with { Trace = Steps.Add }),
        ];
    }

    public TestSwitch[] All { get; }

    public List<Tracing.TraceStep> Steps { get; } = [];

    public T Each<T>(Func<TestSwitch, T> act) => Assert.Single(All.Select(act).ToList().Distinct());

    /// <inheritdoc cref="TestSwitch.Send"/>
    public string Send(string frame, int port = 0) => Each(one => one.Send(frame, port));

    public long Drops(DropReason reason) => Each(one => one.Device.Drops[reason]);

    public void Run(string commands) => Array.ForEach(All, one => one.Run(commands));
}
