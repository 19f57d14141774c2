namespace Weft.Model;

/// <summary>Where a part of a pipeline was written. Line and column count from 1.</summary>
/// <param name="Text">
/// For a declaration, the name that it declares; for all else, as much of the source line as is known.
/// </param>
internal sealed record SourcePosition(string File, int Line, int Column, string Text)
{
    public override string ToString() => $"{File}:{Line}:{Column}";
}
