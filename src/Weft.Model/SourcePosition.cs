namespace Weft.Model;

/// <summary>Where a part of a pipeline was written. Line and column count from 1.</summary>
/// <param name="Text">The source line, or as much of it as is known, without indentation.</param>
internal sealed record SourcePosition(string File, int Line, int Column, string Text)
{
    public override string ToString() => $"{File}:{Line}:{Column}";
}
