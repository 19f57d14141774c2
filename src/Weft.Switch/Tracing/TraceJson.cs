using System.Text.Encodings.Web;
using System.Text.Json;

namespace Weft.Switch.Tracing;

/// <summary>Writes a trace for programs: one JSON document with a version and the list of steps.</summary>
internal sealed class TraceJson : IDisposable
{
    public const int Version = 1;

    private readonly Utf8JsonWriter json;

    public TraceJson(Stream output)
    {
        json = new Utf8JsonWriter(
            output, new() { Indented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping });
        json.WriteStartObject();
        json.WriteNumber("version", Version);
        json.WriteStartArray("steps");
    }

    public static void Write(Utf8JsonWriter json, TraceStep step)
    {
        json.WriteStartObject();
        json.WriteNumber("packet", step.Packet);
        json.WriteNumber("copy", step.Copy);
        json.WriteString("kind", JsonNamingPolicy.KebabCaseLower.ConvertName(step.Kind.ToString()));
        json.WriteNumber("depth", step.Depth);
        WriteIfAny("name", step.Name);
        WriteIfAny("result", step.Result);
        if (step.Port is { } port)
        {
            json.WriteNumber("port", port);
        }

        WriteIfAny("frame", Convert.ToHexStringLower(step.Frame.AsSpan()));
        if (!step.Values.IsEmpty)
        {
            json.WriteStartArray("values");
            foreach (TraceValue value in step.Values)
            {
                json.WriteStartObject();
                json.WriteString("name", value.Name);
                WriteIfAny("before", value.Before);
                json.WriteString("value", value.Value);
                json.WriteEndObject();
            }

            json.WriteEndArray();
        }

        if (step.Source is { } source)
        {
            json.WriteStartObject("source");
            json.WriteString("file", source.File);
            json.WriteNumber("line", source.Line);
            json.WriteNumber("column", source.Column);
            json.WriteString("text", source.Text);
            json.WriteEndObject();
        }

        json.WriteEndObject();

        void WriteIfAny(string name, string? value)
        {
            if (!string.IsNullOrEmpty(value))
            {
                json.WriteString(name, value);
            }
        }
    }

    public void Write(TraceStep step)
    {
        Write(json, step);
        if (json.BytesPending > 1 << 16)
        {
            json.Flush();
        }
    }

    /// <summary>Ends the document. Without this, a run that fails early prints nothing.</summary>
    public void Finish()
    {
        json.WriteEndArray();
        json.WriteEndObject();
        json.Flush();
    }

    public void Dispose()
    {
        json.Reset();
        json.Dispose();
    }
}
