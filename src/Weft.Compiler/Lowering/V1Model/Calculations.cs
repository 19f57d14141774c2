using Weft.Compiler.Diagnostics;
using Weft.Model;

namespace Weft.Compiler.Lowering.V1Model;

/// <summary>
/// The uses of hash algorithms. Scripts set a custom CRC by the name that p4c gives its use, which depends on the order
/// of all uses: block by block, those in actions before the others, and the two checksum controls last.
/// </summary>
internal sealed class Calculations(Lowerer lowerer)
{
    private readonly List<(Calculation Calculation, (int, int, bool, int) Order)> made = [];

    public Calculation Add(string algorithm, SourceSpan span, bool withPayload = false)
    {
        Stage stage = lowerer.Stage;
        int rank = stage.Role switch { "parser" => 0, "compute_checksum" => 2, "verify_checksum" => 3, _ => 1 };
        bool inAction = lowerer.Calls.IsInAction;
        Calculation calculation = new("", algorithm, withPayload) { Source = span.ToPosition() };
        int block = lowerer.Program.Declarations.IndexOf(stage.Block.Symbol);
        made.Add((calculation, (rank, block, !inAction, inAction ? span.Start : 0)));
        return calculation;
    }

    /// <summary>Names those that the pipeline calls.</summary>
    public IEnumerable<Calculation> Finish(ReadWriteSet used)
    {
        UniqueNames names = new();
        foreach ((Calculation calculation, _)
            in made.Where(each => used.Called.Contains(each.Calculation)).OrderBy(each => each.Order))
        {
            calculation.Name = names.Take("calc");
            yield return calculation;
        }
    }
}
