using Weft.Agent.Commands;
using Weft.Compiler;
using Weft.IO;
using Weft.Model;
using Weft.Switch.Tables;

namespace Weft.Switch.Tests;

/// <summary>A switch with ports 0 to 4, whose frames are a header of the bytes a, b and c and then anything.</summary>
internal sealed class TestSwitch
{
    public const long Millisecond = 1_000_000;

    private readonly List<string> sent = [];

    public TestSwitch(Pipeline pipeline, string commands = "", DeviceOptions? options = null)
    {
        Device =
            new P4Device(options) { Output = (port, frame) => sent.Add($"{port}:{Convert.ToHexStringLower(frame)}") };
        for (int port = 0; port <= 4; port++)
        {
            Device.Ports.Add(port, $"p{port}");
        }

        Device.Load(pipeline);
        Run(commands);
    }

    public P4Device Device { get; }

    public long Now { get; private set; }

    /// <param name="locals">Declarations of ingress.</param>
    public static Pipeline Program(
        string ingress, string egress = "", string locals = "", string top = "", string checksum = "")
    {
        CompileResult result = P4Compiler.CompileText("test.p4", $$"""
            #include <v1model.p4>
            header h_t { bit<8> a; bit<8> b; bit<8> c; }
            struct hs_t { h_t extra; h_t h; }
            struct m_t { @field_list(1) bit<8> kept; bit<8> lost; }
            {{top}}
            parser P(packet_in p, out hs_t hs, inout m_t m, inout standard_metadata_t sm) {
                state start { p.extract(hs.h); transition accept; }
            }
            control V(inout hs_t hs, inout m_t m) { apply { } }
            control I(inout hs_t hs, inout m_t m, inout standard_metadata_t sm) { {{locals}}
                apply { {{ingress}} }
            }
            control E(inout hs_t hs, inout m_t m, inout standard_metadata_t sm) { apply { {{egress}} } }
            control C(inout hs_t hs, inout m_t m) { apply { {{checksum}} } }
            control D(packet_out p, in hs_t hs) { apply { p.emit(hs); } }
            V1Switch(P(), V(), I(), E(), C(), D()) main;
            """);
        return result.Failed ? throw new InputException(result.Report) : result.Pipeline!;
    }

    public void Run(string commands) => CommandScript.Apply(Device, "commands", commands, TextWriter.Null);

    public TableState Table(string name) => Device.State.Tables.Single(table => table.Table.Name == $"I.{name}");

    /// <summary>What leaves at once, as <c>port:hex</c> with spaces between.</summary>
    public string Send(string frame, int port = 0)
    {
        byte[] buffer = Convert.FromHexString(frame);
        Device.Receive(port, buffer, 0, Now);
        return TakeSent();
    }

    /// <summary>Lets time pass as a driver does, and gives what left meanwhile.</summary>
    public string Wait(long nanoseconds)
    {
        long end = Now + nanoseconds;
        for (long due = Now; due <= end; due = Device.Advance(due))
        {
            Now = due;
        }

        Device.Advance(Now = end);
        return TakeSent();
    }

    private string TakeSent()
    {
        string all = string.Join(' ', sent);
        sent.Clear();
        return all;
    }
}
