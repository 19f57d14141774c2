using Weft.Model;

namespace Weft.Bpf;

internal static class Statements
{
    /// <summary>All statements of a stage, with those of its blocks, parser states and tables' actions.</summary>
    public static IEnumerable<Statement> Of(Stage stage) => Within(stage.Body);

    private static IEnumerable<Statement> Within(IEnumerable<Statement> body) => Walk.Statements(body).SelectMany(
        statement => (statement switch
        {
            RunParser run => Within(run.Parser.States.SelectMany(state => state.Body)),
            RunControl run => Within(run.Control.Body),
            RunDeparser run => Within(run.Deparser.Body),
            Apply apply => Within(apply.Table.Actions.SelectMany(action => action.Body)),
            _ => [],
        }).Prepend(statement));
}
