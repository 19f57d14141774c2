using Weft.Controller.Switches;
using Weft.Controller.View;

namespace Weft.Controller.Web;

internal enum Tone { Plain, Good, Warn, Bad }

/// <summary>What views are built from, besides <see cref="Table"/>, <see cref="Controls"/> and the picture.</summary>
internal static class Parts
{
    /// <summary>More would push the view itself out of sight.</summary>
    public const int MaxWarnings = 5;

    private const int Colours = 6;

    /// <summary>A picture or a sheet, with sections below it, and a narrow panel of sections beside it.</summary>
    /// <param name="style">A class, for a view with rules of its own in the style sheet.</param>
    public static Html Split(Html stage, Html panel, string style = "") => $"""
        <div class="split {style}"><div class="stage">{stage}</div><aside class="panel"
        aria-label="Details">{panel}</aside></div>
        """;

    /// <summary>Sections as cards, one below the other.</summary>
    public static Html Sheet(params Html[] sections) =>
        $"""<div class="sheet">{Html.Each(sections, each => each)}</div>""";

    /// <summary>In a sheet: sections side by side, where there is room.</summary>
    public static Html Pair(Html left, Html right) => $"""<div class="pair">{left}{right}</div>""";

    /// <param name="key">Tells it from the other sections, so that it keeps its focus as they come and go.</param>
    /// <param name="tools">Buttons or remarks, at the right of the title.</param>
    public static Html Section(string key, Html title, Html body, Html tools) =>
        $"""<section data-key="{key}"><header><h2>{title}</h2>{tools}</header>{body}</section>""";

    /// <summary>With a title that never changes. Any call with three arguments is this one.</summary>
    public static Html Section(string title, Html body, Html tools = default) =>
        Section(title, $"{title}", body, tools);

    /// <summary>Says why there is nothing to see, and what to do about it.</summary>
    public static Html Empty(Html text) => $"""<p class="empty">{text}</p>""";

    /// <summary>In a sheet: something that is wrong.</summary>
    public static Html Warning(string text, Tone tone = Tone.Bad) =>
        $"""<p class="prompt {StyleOf(tone)}">{text}</p>""";

    public static Html Pill(string text, Tone tone = Tone.Plain) =>
        $"""<span class="pill {StyleOf(tone)}">{text}</span>""";

    /// <summary>The class that gives an element the nth colour, as a strand of that number has.</summary>
    public static string Colour(int number) => $"c{(uint)number % Colours}";

    public static Html Dot(int colour) => $"""<span class="dot {Colour(colour)}"></span>""";

    public static Html Dot(Tone tone) => $"""<span class="dot {StyleOf(tone)}"></span>""";

    /// <summary>A share from 0 to 1, to stand after its number.</summary>
    public static Html Bar(double share, int? colour = null) => $"""
        <svg class="bar {(colour is { } number ? Colour(number) : "")}" aria-hidden="true"><rect
        width="{100 * Math.Clamp(share, 0, 1):0}%" height="6" rx="3"/></svg>
        """;

    /// <summary>Names and values; those without a value are left out.</summary>
    public static Html Facts(params (string Name, Html Value)[] facts) => $"""
        <dl class="facts">{Html.Each(
            facts.Where(fact => !fact.Value.IsEmpty), fact => $"<dt>{fact.Name}</dt><dd>{fact.Value}</dd>")}</dl>
        """;

    /// <summary>Things to choose from, each an <see cref="Item"/>.</summary>
    public static Html List<T>(IEnumerable<T> things, Func<T, Html> item) =>
        $"""<ul class="list">{Html.Each(things, item)}</ul>""";

    /// <param name="mark">A <see cref="Dot(int)"/>.</param>
    /// <param name="tools">Buttons at its right end.</param>
    public static Html Item(
        string key, string address, bool isChosen, Html mark, Html title,
        Html remark = default, Html tools = default) => $"""
        <li data-key="{key}"><a href="{address}" aria-current="{isChosen}">{mark}<span>{title}</span>{Html.If(
            !remark.IsEmpty, $"<small>{remark}</small>")}</a>{tools}</li>
        """;

    public static Html Name(ManagedSwitch of) => Name(of.Name, of.Known.Label);

    public static Html Name(Host of) => Name(of.Name, of.Label);

    private static string StyleOf(Tone tone) => tone.ToString().ToLowerInvariant();

    /// <summary>A label is any text, and two nodes may share one; so the name goes with it.</summary>
    private static Html Name(string name, string label) =>
        label == name ? Html.Of($"{name}") : $"""<bdi>{label}</bdi> <span class="soft">{name}</span>""";
}
