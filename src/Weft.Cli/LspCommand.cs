using System.CommandLine;
using Weft.LanguageServer;
using Weft.LanguageServer.Protocol;

namespace Weft.Cli;

/// <summary><c>weft lsp</c></summary>
internal static class LspCommand
{
    public static Command Create()
    {
        Command command = new("lsp", """
            Serve an editor with errors, hover, completion and more for P4. The editor starts this command itself.

            Example: weft lsp -I include -D WITH_IPV6
            """)
        {
            // Some editors add it for every language server.
            new Option<bool>("--stdio") { Hidden = true },
        };
        SourceFlags source = new(command);
        command.SetAction(parsed =>
        {
            if (!Console.IsInputRedirected)
            {
                throw new UsageException("an editor must start 'weft lsp'; docs/editors.md shows how to set one up");
            }

            string data = Environment.GetFolderPath(
                Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify);
            ServerOptions options = new(
                ProgramFiles.WithShippedIncludes(source.Read(parsed)), Path.Join(data, "weft", "built-in"))
            {
                OnBug = Environment.GetEnvironmentVariable("WEFT_DEBUG") is null ? null : Console.Error.WriteLine,
            };
            MessageStream messages = new(new BufferedStream(Console.OpenStandardInput()), Console.OpenStandardOutput());

            // The protocol asks for exit code 1 if the editor leaves without 'shutdown'.
            return new Server(messages, options).Run() ? CommandRunner.Done : CommandRunner.WrongInput;
        });
        return command;
    }
}
