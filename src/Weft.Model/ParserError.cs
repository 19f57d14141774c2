namespace Weft.Model;

/// <summary>The errors of core.p4, which a parser raises by itself.</summary>
internal enum ParserError
{
    NoError, PacketTooShort, NoMatch, StackOutOfBounds, HeaderTooShort, ParserTimeout, ParserInvalidArgument,
}

internal static class ParserErrors
{
    /// <summary>
    /// The code of one of core.p4's errors. JSON may leave them out, and BMv2 then numbers them after the rest.
    /// </summary>
    public static int CodeOf(this Pipeline pipeline, ParserError error)
    {
        ImmutableArray<(string Name, int Code)> known = pipeline.Errors;
        return known.FirstOrDefault(entry => entry.Name == error.ToString()) is { Name: not null } declared
            ? declared.Code
            : known.Select(entry => entry.Code + 1).DefaultIfEmpty().Max() + (int)error;
    }
}
