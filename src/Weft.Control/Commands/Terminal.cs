namespace Weft.Control.Commands;

/// <summary>Runs a session on the process's terminal, with a history that outlasts it.</summary>
internal static class Terminal
{
    private const int HistoryLines = 1000;

    /// <summary>For a terminal that does not tell its size.</summary>
    private const int UsualColumns = 80;

    public static void Run(CommandSession session)
    {
        LineEditor editor = new(
            CommandPrompt.Prompt,
            () => Console.ReadKey(intercept: true),
            session.Output,
            () => Console.WindowWidth > 0 ? Console.WindowWidth : UsualColumns,
            text => Completion.Of(text, session.Catalog));
        WithHistory(path => editor.History.AddRange(File.ReadLines(path).TakeLast(HistoryLines)));
        try
        {
            CommandPrompt.Run(session, ReadLine, numberLines: false);
        }
        finally
        {
            WithHistory(path =>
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

    private static void WithHistory(Action<string> use)
    {
        string home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        string state = Environment.GetEnvironmentVariable("XDG_STATE_HOME") is ['/', ..] and string folder
            ? folder
            : Path.Combine(home is "" ? "/nonexistent" : home, ".local", "state");
        try
        {
            use(Path.Combine(state, "weft", "cli-history"));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Without a home to keep it in, the history lasts for this session.
        }
    }
}
