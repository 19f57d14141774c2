using System.Text;

namespace Weft.Agent.Commands;

/// <summary>Edits a line on a terminal, with the common keys of readline, completion and history.</summary>
/// <param name="complete">The words that can stand for the last one of a text.</param>
/// <param name="columns">The terminal's present width.</param>
internal sealed class LineEditor(
    string prompt, Func<ConsoleKeyInfo> readKey, TextWriter screen, Func<int> columns, Func<string, string[]> complete)
{
    private readonly StringBuilder text = new();
    private readonly Lock drawing = new();
    private bool awaitsKey;
    private int cursor;

    /// <summary>How many rows below the prompt the terminal's cursor is.</summary>
    private int cursorRow;

    /// <summary>Oldest first.</summary>
    public List<string> History { get; } = [];

    /// <summary>Lets any thread print, without spoiling the line that is being typed.</summary>
    public void PrintAbove(Action print)
    {
        lock (drawing)
        {
            if (!awaitsKey)
            {
                print();
                return;
            }

            screen.Write($"{Move(cursorRow, 'A')}\r\e[J");
            screen.Flush();
            cursorRow = 0;
            print();
            Draw();
        }
    }

    /// <summary>The next line, or null for Ctrl-D on an empty one.</summary>
    public string? ReadLine()
    {
        List<string> drafts = [.. History, ""];
        int shown = History.Count;
        text.Clear();
        cursor = cursorRow = 0;
        while (true)
        {
            ConsoleKeyInfo key = AwaitKey();
            switch (AsControlLetter(key))
            {
                case 'M' or 'J':
                    return Accept();
                case 'D' when text.Length == 0 && key.Key != ConsoleKey.Delete:
                    return null;
                case 'C':
                    Leave("^C");
                    return "";
                case ('P' or 'N') and char direction:
                    drafts[shown] = text.ToString();
                    shown = Math.Clamp(shown + (direction == 'P' ? -1 : 1), 0, drafts.Count - 1);
                    cursor = text.Clear().Append(drafts[shown]).Length;
                    break;
                case char letter:
                    Edit(letter);
                    break;
                case null when !char.IsControl(key.KeyChar):
                    Insert($"{key.KeyChar}");
                    break;
            }
        }
    }

    /// <summary>The letter that, with Ctrl, does what the key does.</summary>
    private static char? AsControlLetter(ConsoleKeyInfo key) => key.Key switch
    {
        ConsoleKey.Home => 'A',
        ConsoleKey.LeftArrow => 'B',
        ConsoleKey.Delete => 'D',
        ConsoleKey.End => 'E',
        ConsoleKey.RightArrow => 'F',
        ConsoleKey.Backspace => 'H',
        ConsoleKey.DownArrow => 'N',
        ConsoleKey.UpArrow => 'P',
        _ => key.KeyChar is > '\0' and < ' ' ? (char)(key.KeyChar + '@') : null,
    };

    private ConsoleKeyInfo AwaitKey()
    {
        lock (drawing)
        {
            Draw();
            awaitsKey = true;
        }

        ConsoleKeyInfo key = readKey();
        lock (drawing)
        {
            awaitsKey = false;
        }

        return key;
    }

    private void Edit(char letter)
    {
        string before = text.ToString(0, cursor);
        switch (letter)
        {
            case 'A' or 'E':
                cursor = letter == 'A' ? 0 : text.Length;
                break;
            case 'B' or 'F':
                cursor = Math.Clamp(cursor + (letter == 'B' ? -1 : 1), 0, text.Length);
                break;
            case 'D' or 'K':
                Erase(cursor, letter == 'D' ? Math.Min(cursor + 1, text.Length) : text.Length);
                break;
            case 'H' or 'U':
                Erase(letter == 'H' ? Math.Max(cursor - 1, 0) : 0, cursor);
                break;
            case 'W':
                Erase(before.TrimEnd(' ').LastIndexOf(' ') + 1, cursor);
                break;
            case 'I':
                Complete(complete(before), typed: cursor - before.LastIndexOf(' ') - 1);
                break;
            case 'L':
                screen.Write("\e[H\e[2J");
                cursorRow = 0;
                break;
        }
    }

    private void Complete(string[] words, int typed)
    {
        if (words.Length == 0)
        {
            return;
        }

        int shared = words.Min(word => word.AsSpan().CommonPrefixLength(words[0]));
        if (words.Length > 1 && shared == typed)
        {
            Leave($"\n{string.Join("  ", words)}");
        }

        Insert(words[0][typed..shared] + (words.Length == 1 ? " " : ""));
    }

    private string Accept()
    {
        Leave("");
        string line = text.ToString();
        if (line.Trim().Length > 0 && line != History.LastOrDefault())
        {
            History.Add(line);
        }

        return line;
    }

    private void Insert(string typed)
    {
        text.Insert(cursor, typed);
        cursor += typed.Length;
    }

    private void Erase(int from, int to)
    {
        text.Remove(from, to - from);
        cursor = from;
    }

    /// <summary>Leaves the line on the screen with something after it, and goes below.</summary>
    private void Leave(string ending)
    {
        Rewrite();
        screen.Write($"{ending}\n");
        screen.Flush();
        cursorRow = 0;
    }

    private void Rewrite() => screen.Write($"{Move(cursorRow, 'A')}\r\e[J{prompt}{text}");

    private void Draw()
    {
        int width = Math.Max(columns(), 1);
        Rewrite();

        // The space makes a full row wrap, so that the cursor is where this arithmetic has it.
        (cursorRow, int column) = Math.DivRem(prompt.Length + cursor, width);
        screen.Write($" {Move((prompt.Length + text.Length) / width - cursorRow, 'A')}\r{Move(column, 'C')}");
        screen.Flush();
    }

    private static string Move(int steps, char direction) => steps > 0 ? $"\e[{steps}{direction}" : "";
}
