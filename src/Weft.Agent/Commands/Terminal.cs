namespace Weft.Agent.Commands;

/// <summary>Runs a session on the process's terminal, with a history that outlasts it.</summary>
internal static class Terminal
{
    private const int HistoryLines = 1000;

    /// <summary>For a terminal that does not tell its size.</summary>
    private const int DefaultColumns = 80;

    public static void Run(CommandSession session) => Run(
        "cli-history",
        new LineEditor(
            CommandPrompt.Prompt, ReadKey, session.Output, Columns, text => Completion.Of(text, session.Catalog)),
        readLine => CommandPrompt.Run(session, readLine, numberLines: false));

    public static ConsoleKeyInfo ReadKey() => Console.ReadKey(intercept: true);

    public static int Columns() => Console.WindowWidth > 0 ? Console.WindowWidth : DefaultColumns;

    /// <param name="history">The name of the history file.</param>
    /// <param name="runSession">Runs the session, given a function that reads a line.</param>
    public static void Run(string history, LineEditor editor, Action<Func<string?>> runSession)
    {
        WithHistory(history, path => editor.History.AddRange(File.ReadLines(path).TakeLast(HistoryLines)));
        try
        {
            runSession(ReadLine);
        }
        finally
        {
            WithHistory(history, path =>
            {
                Directory.CreateDirectory(Path.GetDirectoryName(path)!);
                File.WriteAllLines(path, editor.History.TakeLast(HistoryLines));
            });
        }

        // Ctrl-C drops a line that is being typed, and ends the process while a command runs.
        string? ReadLine()
        {
            Console.TreatControlCAsInput = true;
            string? line = editor.ReadLine();
            Console.TreatControlCAsInput = false;
            return line;
        }
    }

    private static void WithHistory(string name, Action<string> use)
    {
        string home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        string state = Environment.GetEnvironmentVariable("XDG_STATE_HOME") is ['/', ..] and string folder
            ? folder
            : Path.Combine(home is "" ? "/nonexistent" : home, ".local", "state");
        try
        {
            use(Path.Combine(state, "weft", name));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Without a home to keep it in, the history lasts for this session.
        }
    }
}
