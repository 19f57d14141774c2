using System.CommandLine;
using Weft.Lab.Sessions;

namespace Weft.Cli.Labs;

/// <summary>The flag of every verb that reports.</summary>
internal sealed class JsonFlag
{
    private readonly Option<bool> json = new("--json")
    {
        Description = $"Print JSON, in version {LabJson.Version} of the format.",
    };

    public JsonFlag(Command command) => command.Add(json);

    public bool IsSet(ParseResult parsed) => parsed.GetValue(json);

    /// <summary>The request, with the word that asks the lab for JSON if that is wanted.</summary>
    public string[] AddTo(ParseResult parsed, params string[] request) =>
        IsSet(parsed) ? [.. request, "json"] : request;
}
