namespace Weft.Agent;

/// <summary>
/// The BMv2 JSON that a program was loaded from, as an attachment of it. Thrift clients get this very text, and for a
/// program without it one that is written anew.
/// </summary>
internal sealed record ProgramText(string Json);
