using System.Text.Json;

namespace Weft.Controller.Web;

/// <summary>A request to the REST API, which the page's script makes.</summary>
/// <param name="Path">Whole, with its names escaped.</param>
/// <param name="Body">Sent as JSON. A form adds its fields to it.</param>
internal sealed record Call(string Method, string Path, object? Body = null)
{
    /// <summary>The address to show once it has worked. In a form's, <c>{name}</c> is a field's value.</summary>
    public string? Then { get; init; }

    public Html Attributes => $"""
        data-call="{Method} {Path}"{Html.If(Then is not null, $" data-then=\"{Then}\"")}{Html.If(
            Body is not null, $" data-body=\"{JsonSerializer.Serialize(Body, Json.Options)}\"")}
        """;
}

/// <summary>
/// Buttons and forms. A field has the name that it has in the request's JSON, and is left out if it is empty. The API
/// checks it, and the field that a refusal names gets the focus.
/// </summary>
internal static class Controls
{
    /// <param name="style">"primary", "danger" or none.</param>
    /// <param name="meaning">The whole of what it does, where many buttons have the same text.</param>
    public static Html Button(string text, Call call, string style = "", string? meaning = null) =>
        $"""<button type="button" class="{style}" aria-label="{meaning ?? text}" {call.Attributes}>{text}</button>""";

    /// <summary>A small cross.</summary>
    public static Html Remove(string meaning, Call call) =>
        $"""<button type="button" class="icon" aria-label="{meaning}" title="{meaning}" {call.Attributes}>×</button>""";

    /// <summary>A small cross that leads to an address, as Escape does too.</summary>
    public static Html Close(string address) =>
        $"""<a class="button icon" href="{address}" aria-label="Close" title="Close (Esc)" data-escape>×</a>""";

    /// <param name="id">Unique in the page.</param>
    public static Html Form(string id, Call call, string submit, params Html[] fields) => $"""
        <form id="{id}" class="fields" autocomplete="off" {call.Attributes}>{Html.Each(fields, field => field)}
        <p id="{id}-problem" class="problem" role="alert" data-own></p><button class="primary">{submit}</button></form>
        """;

    /// <summary>Fields that are folded away at first.</summary>
    public static Html More(string title, params Html[] fields) =>
        $"""<details><summary>{title}</summary><div class="fields">{Html.Each(fields, each => each)}</div></details>""";

    /// <param name="hint">An example, or what an empty field means.</param>
    public static Html Text(string name, string label, string hint = "") => Input(name, label, hint, "text");

    /// <inheritdoc cref="Text"/>
    public static Html Number(string name, string label, string hint = "") => Input(name, label, hint, "number");

    /// <summary>Words with commas or spaces between them, sent as an array of strings.</summary>
    public static Html Words(string name, string label, string hint = "") => Input(name, label, hint, "list");

    public static Html Check(string name, string label) =>
        $"""<label class="check"><input type="checkbox" name="{name}">{label}</label>""";

    /// <summary>A box that must be ticked if all of some fields are empty. It is not sent itself.</summary>
    public static Html Consent(string label, string problem, params string[] unless) => $"""
        <label class="check"><input type="checkbox" data-unless="{string.Join(' ', unless)}"
        data-problem="{problem}">{label}</label>
        """;

    /// <param name="chosen">The value at first; else the first of them.</param>
    public static Html Choice(
        string name, string label, IEnumerable<(string Value, string Text)> options, string? chosen = null) =>
        $"""<label><span>{label}</span>{Select(name, label, options, chosen)}</label>""";

    /// <summary>Sets a parameter of the address as the user types.</summary>
    public static Html Filter(PageRequest visit, string parameter, string label) => $"""
        <form role="search" aria-label="{label}" data-key="{parameter}"><input type="search" name="{parameter}"
        value="{visit[parameter]}" aria-label="{label}" placeholder="Filter" autocomplete="off"
        spellcheck="false"></form>
        """;

    /// <summary>Sets a parameter of the address to one of some values.</summary>
    public static Html Pick(
        string parameter, string label, IEnumerable<(string Value, string Text)> options, string? chosen) => $"""
        <form role="search" aria-label="{label}"
        data-key="{parameter}">{Select(parameter, label, options, chosen)}</form>
        """;

    private static Html Select(
        string name, string label, IEnumerable<(string Value, string Text)> options, string? chosen) => $"""
        <select name="{name}" aria-label="{label}">{Html.Each(options, option => $"""
            <option value="{option.Value}"{Html.If(option.Value == chosen, $" selected")}>{option.Text}</option>
            """)}</select>
        """;

    private static Html Input(string name, string label, string hint, string kind) => $"""
        <label><span>{label}</span><input name="{name}" placeholder="{hint}" data-kind="{kind}"
        spellcheck="false"></label>
        """;
}
