using System.Numerics;
using Weft.Model;

namespace Weft.Runtime.Tables;

/// <summary>
/// Actions with their arguments, in rows of one size. A row's first word is the action's number, 0 for none; each
/// argument follows in words of its own.
/// </summary>
internal sealed class ActionRows
{
    private readonly Dictionary<string, int> numbers = [];
    private ulong[] words;

    /// <param name="actions">Numbered from 1; those of one name share a number.</param>
    public ActionRows(IEnumerable<TableAction> actions)
    {
        Actions = [.. actions.Where(action => numbers.TryAdd(action.Name, numbers.Count + 1))];
        Stride = Actions.Select(action => WordOf(action, action.Parameters.Length)).DefaultIfEmpty(1).Max();
        words = new ulong[Stride];
    }

    public ImmutableArray<TableAction> Actions { get; }

    public int Stride { get; }

    /// <summary>All rows, for generated code.</summary>
    public ulong[] Words => words;

    public int Capacity => words.Length / Stride;

    public ActionCall? this[int row]
    {
        get => Decode(words.AsSpan(row * Stride, Stride));
        set => Encode(value, words.AsSpan(row * Stride, Stride));
    }

    /// <summary>The word of a row at which an argument begins.</summary>
    public static int WordOf(TableAction action, int parameter)
    {
        int word = 1;
        for (int i = 0; i < parameter; i++)
        {
            word += BitWords.CountFor(action.Parameters[i].Width);
        }

        return word;
    }

    public int NumberOf(TableAction action) => numbers.GetValueOrDefault(action.Name);

    public void GrowTo(int rows) => Array.Resize(ref words, checked(rows * Stride));

    public ActionCall? Decode(ReadOnlySpan<ulong> row)
    {
        if (row[0] == 0)
        {
            return null;
        }

        TableAction action = Actions[(int)row[0] - 1];
        ImmutableArray<BigInteger>.Builder arguments =
            ImmutableArray.CreateBuilder<BigInteger>(action.Parameters.Length);
        row = row[1..];
        foreach (ActionParameter parameter in action.Parameters)
        {
            arguments.Add(BitWords.ReadBig(row, BitWords.PaddingOf(parameter.Width), parameter.Width));
            row = row[BitWords.CountFor(parameter.Width)..];
        }

        return new ActionCall(action, arguments.MoveToImmutable());
    }

    /// <summary>
    /// Takes over the rows of an earlier program, and returns those whose action is gone or has other parameters now.
    /// These are left empty.
    /// </summary>
    public List<int> Adopt(ActionRows earlier)
    {
        List<int> lost = [];
        bool[] fits = [.. earlier.Actions.Select(Fits)];
        if (Stride == earlier.Stride && earlier.Actions.Index()
            .All(a => fits[a.Index] && NumberOf(a.Item) == a.Index + 1))
        {
            words = earlier.words;
            return lost;
        }

        words = new ulong[earlier.Capacity * Stride];
        for (int row = 0; row < earlier.Capacity; row++)
        {
            ReadOnlySpan<ulong> from = earlier.words.AsSpan(row * earlier.Stride, Math.Min(Stride, earlier.Stride));
            if (from[0] != 0 && fits[from[0] - 1])
            {
                from.CopyTo(words.AsSpan(row * Stride));
                words[row * Stride] = (ulong)NumberOf(earlier.Actions[(int)from[0] - 1]);
            }
            else if (from[0] != 0)
            {
                lost.Add(row);
            }
        }

        return lost;
    }

    /// <summary>Whether an action of this name is here, with the same parameters.</summary>
    public bool Fits(TableAction action) =>
        NumberOf(action) is > 0 and int number
        && Actions[number - 1].Parameters.SequenceEqual(
            action.Parameters, (a, b) => (a.Name, a.Width) == (b.Name, b.Width));

    private void Encode(ActionCall? call, Span<ulong> row)
    {
        row.Clear();
        if (call is null)
        {
            return;
        }

        row[0] = (ulong)NumberOf(call.Action);
        row = row[1..];
        for (int i = 0; i < call.Arguments.Length; i++)
        {
            int count = BitWords.CountFor(call.Action.Parameters[i].Width);
            BitWords.Fill(row[..count], call.Arguments[i]);
            row = row[count..];
        }
    }
}
