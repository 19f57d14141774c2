using Weft.Jit;
using Weft.Model;
using Weft.Runtime.Tables;
using Weft.Switch.Forwarding;

namespace Weft.Switch.Loading;

/// <summary>
/// Parses frames ahead of their turn, to guess their keys in large tables. A wrong guess only wastes a fetch: this
/// code has a packet of its own, and changes nothing that a program can see.
/// </summary>
internal sealed class TablePreview
{
    private readonly CompiledStage stage;
    private readonly DevicePacket packet;
    private readonly Prefetcher[] tables;

    public TablePreview(P4Device device, Architecture architecture, ProgramState state, PipelineCode code)
    {
        CompiledPipeline bound = code.Bind(state.ObjectOf);
        (stage, packet) = (bound.Stages[0], architecture.CreatePacket(device, state.Pipeline, bound));
        tables = [.. TablesOf(state.Pipeline).Select(table => state[table].Store.Prefetcher)];
    }

    public bool IsWorthwhile => Array.Exists(tables, static table => table.IsWorthwhile);

    /// <summary>
    /// The tables that may grow large and have a key from the parser. None if parsing calls an extern, which might
    /// have effects.
    /// </summary>
    public static Table[] TablesOf(Pipeline pipeline)
    {
        Table[] large =
            [.. pipeline.Tables.Where(table => table.Size > Prefetcher.CachedEntries && !table.HasPriorities)];
        if (large.Length == 0 || pipeline.Parsers is not [Parser parser, ..]
            || Walk.Statements(parser.States.SelectMany(state => state.Body)).Any(each => each is ExternCall))
        {
            return [];
        }

        HashSet<Field> parsed = new StageContent([new RunParser(parser, null)]).Fields;
        return [.. large.Where(table => table.Keys.SelectMany(key => Walk.Parts(key.Value)).OfType<FieldRef>()
            .Any(key => !key.Field.Header.IsMetadata || parsed.Contains(key.Field)))];
    }

    public void Show(int port, Span<byte> frame)
    {
        (packet.IngressPort, packet.Length) = (port, frame.Length);
        stage.Run(packet, frame, 0);
    }

    public void Fetch()
    {
        foreach (Prefetcher table in tables)
        {
            table.Fetch();
        }
    }
}
