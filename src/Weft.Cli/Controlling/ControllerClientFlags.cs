using System.CommandLine;
using System.Text.Json;
using Weft.Agent.Hosting;
using Weft.Controller;
using Weft.Controller.Api;
using Weft.IO;
using Weft.Lab.Sessions;

namespace Weft.Cli.Controlling;

/// <summary>The flags by which a command, and each below it, finds its controller.</summary>
internal sealed class ControllerClientFlags
{
    private readonly Option<string?> address = Flag(
        "--controller", "URL", "Its address. Default: $WEFT_CONTROLLER, your lab's, or http://127.0.0.1:8181.");

    private readonly Option<string?> tokenFile =
        Flag("--token-file", "FILE", "Its token. Default: $WEFT_TOKEN, or the one it made.");
    private readonly Option<string?> lab = Flag("--lab", "NAME", "Use the controller of this lab.");
    private readonly Option<string?> authorities =
        Flag("--controller-cacert", "PEM", "The authorities of its certificate, for https.");
    private readonly Option<bool> json = new("--json") { Description = "Print the API's answer.", Recursive = true };

    public ControllerClientFlags(Command command) =>
        Array.ForEach<Option>([address, lab, tokenFile, authorities, json], command.Add);

    /// <summary>Gives a command an action that talks to the controller.</summary>
    public Command Run(Command command, Action<ParseResult, ApiClient> action)
    {
        command.SetAction(parsed =>
        {
            using ApiClient client = Connect(parsed);
            action(parsed, client);
        });
        return command;
    }

    /// <summary>Prints an answer for people; or, with --json, as the API gave it.</summary>
    public void Print<T>(ParseResult parsed, T answer, Action<T> forPeople)
    {
        if (parsed.GetValue(json))
        {
            Console.WriteLine(JsonSerializer.Serialize(answer, Json.Options));
        }
        else
        {
            forPeople(answer);
        }
    }

    public ApiClient Connect(ParseResult parsed)
    {
        string? given = parsed.GetValue(address) ?? (parsed.GetValue(lab) is null ? Variable("WEFT_CONTROLLER") : null);
        LabFolder? folder = given is null ? LabOf(parsed.GetValue(lab)) : null;
        given ??= folder is null ? $"127.0.0.1:{ApiHost.DefaultPort}" : TextFile.Read(folder.ControllerFile).Trim();
        string url = given.Contains("://", StringComparison.Ordinal) ? given : $"http://{given}";
        if (!Uri.TryCreate(url, UriKind.Absolute, out Uri? uri) || uri.Scheme is not ("http" or "https"))
        {
            throw new UsageException($"'{given}' is not a controller's address, such as http://127.0.0.1:8181");
        }

        string token = (parsed.GetValue(tokenFile) ?? folder?.TokenFile) is { } file ? AccessToken.Read(file)
            : Variable("WEFT_TOKEN")?.Trim() ?? (File.Exists(AccessToken.DefaultFile)
                ? AccessToken.Read(AccessToken.DefaultFile)
                : throw new InputException(
                    "you have no controller's token: start one with 'weft controller' or 'weft lab up --controller', "
                    + "or give --token-file"));
        return new ApiClient(
            uri, token, parsed.GetValue(authorities) is { } trusted ? TlsFiles.ForClient(trusted) : null);
    }

    private static LabFolder? LabOf(string? name)
    {
        LabFolder? folder = name is not null || OperatingSystem.IsLinux() ? new(name ?? LabFolder.DefaultName) : null;
        return folder is { Exists: true } && File.Exists(folder.ControllerFile) ? folder
            : name is null ? null
            : throw new InputException($"no lab '{name}' is up with --controller");
    }

    private static string? Variable(string name) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    private static Option<string?> Flag(string name, string value, string description) =>
        new(name) { Description = description, HelpName = value, Recursive = true };
}
