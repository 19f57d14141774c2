using Weft.Model;

namespace Weft.Compiler.Lowering;

// Statements that exist only during lowering. Each is replaced once the statements around it are known.

/// <summary>
/// <c>setValid()</c>, which as on BMv2 clears a header that was invalid. <see cref="CodeBuilder"/> replaces it.
/// </summary>
internal sealed record AddHeader(HeaderRef Header) : Statement;

/// <summary><see cref="DeparserLowering"/> replaces it.</summary>
internal sealed record EmitHeader(HeaderValue Header) : Statement;

/// <summary>
/// Goes to a sub-parser's first state, and continues here as the state that its <c>accept</c> leads to.
/// </summary>
internal sealed record EnterParser(string Start, string Continuation, ImmutableArray<ParserState> States) : Statement;
