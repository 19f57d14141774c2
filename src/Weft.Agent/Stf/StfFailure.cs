namespace Weft.Agent.Stf;

/// <summary>One way in which a switch did not do what a packet test says.</summary>
/// <param name="Message">A sentence, and perhaps more lines with details.</param>
internal sealed record StfFailure(string File, int Line, string Message)
{
    public override string ToString() => $"{File}:{Line}: {Message}";
}
