using System.Text;
using Weft.Agent.Thrift.Calls;
using Weft.IO;

namespace Weft.Agent.Commands;

/// <summary>Reads and runs lines until the input ends, and goes on after a wrong one, as BMv2's CLI does.</summary>
internal static class CommandPrompt
{
    public const string Prompt = "RuntimeCmd: ";

    /// <summary>More than any call can carry; it also ends a read of a device such as /dev/zero.</summary>
    private const int MaxLineLength = 1 << 20;

    /// <summary>
    /// Asks the switch for its program, and starts a session with the lines that scripts expect first.
    /// </summary>
    /// <param name="jsonPath">A file to take the program from instead.</param>
    public static CommandSession Open(ICallTarget target, string? jsonPath, TextWriter output, TextWriter notes)
    {
        string json;
        if (jsonPath is null)
        {
            output.WriteLine("Obtaining JSON from switch...");
            json = target.Send(new GetConfig());
            output.WriteLine("Done");
        }
        else
        {
            json = TextFile.Read(jsonPath, Model.Limits.MaxJsonBytes);
            if (!target.Send(new GetConfigHash()).SequenceEqual(GetConfigHash.Of(json)))
            {
                notes.WriteLine($"warning: {jsonPath} is not the file that the switch runs");
            }
        }

        Catalog catalog = JsonCatalog.Read(json, jsonPath ?? "the switch's program");
        output.WriteLine("Control utility for runtime P4 table manipulation");
        return new CommandSession(target, catalog, output) { Notes = notes };
    }

    /// <summary>Runs the lines of a pipe or file, with a prompt before each.</summary>
    /// <returns>How many were wrong.</returns>
    public static int Run(CommandSession session, TextReader input)
    {
        StringBuilder line = new();
        return Run(session, ReadLine, numberLines: true);

        string? ReadLine()
        {
            session.Output.Write(Prompt);
            session.Output.Flush();
            line.Clear();
            for (int next; (next = input.Read()) != '\n'; line.Append((char)next))
            {
                if (next < 0)
                {
                    return line.Length > 0 ? line.ToString() : null;
                }

                if (line.Length == MaxLineLength)
                {
                    throw new InputException(
                        $"a line of the input is longer than the limit of {MaxLineLength >> 20} MiB");
                }
            }

            return line.ToString();
        }
    }

    /// <param name="readLine">Shows <see cref="Prompt"/> and gives the next line, or null at the end.</param>
    /// <param name="numberLines">Whether a cause is given with the number of its line.</param>
    /// <returns>How many lines were wrong.</returns>
    public static int Run(CommandSession session, Func<string?> readLine, bool numberLines)
    {
        int wrong = 0;
        for (int number = 1; !session.HasEnded; number++)
        {
            try
            {
                session.Run(readLine() ?? "EOF");
            }
            catch (RefusalException error)
            {
                wrong++;
                session.Output.WriteLine(error.Report);
                session.Output.Flush();
                session.Notes.WriteLine($"error: {(numberLines ? $"line {number}: " : "")}{error.Message}");
            }
        }

        session.Output.Flush();
        return wrong;
    }
}
