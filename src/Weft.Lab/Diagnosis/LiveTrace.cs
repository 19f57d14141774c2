using System.Collections.Concurrent;
using System.Text.Encodings.Web;
using System.Text.Json;
using Weft.Lab.Sessions;
using Weft.Switch;
using Weft.Switch.Tracing;

namespace Weft.Lab.Diagnosis;

/// <summary>Streams the traces of live packets. While its reader is behind, packets pass untraced.</summary>
/// <param name="switches">Places in the lab's list.</param>
internal sealed class LiveTrace(EmulatedLab lab, int[] switches, FrameTest filter, bool onlyDropped, bool asJson)
{
    private const int MaxWaiting = 256;

    /// <summary>Ends after <paramref name="count"/> packets, or when stopped.</summary>
    public void Run(long count, LabConnection client, CancellationToken stop)
    {
        using BlockingCollection<(string Switch, List<TraceStep> Steps)> waiting = [];
        ConcurrentBag<(P4Device Device, PacketTraces Listener)> started = [];
        bool hasMissed = false, hasWarned = false;
        Array.ForEach(switches, index => ((P4Device)lab.Switches[index]).Program?.PrepareTrace());
        lab.SwitchReplaced += Start;
        try
        {
            lab.Fabric.Do(() => Array.ForEach(switches, Start));
            string names = switches is [int only] ? lab.Topology.Switches[only].Name : $"{switches.Length} switches";
            client.SendWords(MessageKind.Notice, $"tracing {names}; Ctrl-C ends it");
            for (; count > 0; count--)
            {
                (string name, List<TraceStep> steps) = waiting.Take(stop);
                client.Print(asJson ? JsonOf(name, steps) : TextOf(name, steps));
                if (hasMissed && !hasWarned && count > MaxWaiting)
                {
                    hasWarned = true;
                    client.SendWords(
                        MessageKind.Notice, "warning: packets come faster than they are read, so some are left out");
                }
            }
        }
        finally
        {
            lab.SwitchReplaced -= Start;
            lab.Fabric.Do(() => started.ToList().ForEach(each => each.Device.StopTrace(each.Listener)));
        }

        void Start(int index)
        {
            if (switches.Contains(index))
            {
                string name = lab.Topology.Switches[index].Name;
                PacketTraces listener = new(Wants, steps =>
                {
                    if (!onlyDropped || steps.Exists(step => step.Kind == TraceKind.Drop))
                    {
                        waiting.Add((name, steps), CancellationToken.None);
                    }
                });
                P4Device device = (P4Device)lab.Switches[index];
                started.Add((device, listener));
                device.StartTrace(listener);
            }
        }

        bool Wants(int port, ReadOnlySpan<byte> frame)
        {
            bool isWanted = filter(port, frame), isFull = isWanted && waiting.Count >= MaxWaiting;
            hasMissed |= isFull;
            return isWanted && !isFull;
        }
    }

    private static string TextOf(string name, List<TraceStep> steps)
    {
        using StringWriter text = new();
        steps.ForEach(new TraceText(text).Write);
        return $"{name}: {text}\n";
    }

    private static string JsonOf(string name, List<TraceStep> steps)
    {
        using MemoryStream line = new();
        using (Utf8JsonWriter json = new(line, new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }))
        {
            json.WriteStartObject();
            json.WriteNumber("version", TraceJson.Version);
            json.WriteString("switch", name);
            json.WriteStartArray("steps");
            steps.ForEach(step => TraceJson.Write(json, step));
            json.WriteEndArray();
            json.WriteEndObject();
        }

        return $"{System.Text.Encoding.UTF8.GetString(line.ToArray())}\n";
    }
}
