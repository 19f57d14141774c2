namespace Weft.Compiler.Semantics;

/// <summary>A program that obeys the language's rules, as far as they can be checked before instantiation.</summary>
/// <param name="Declarations">The top level in source order, with that of included files.</param>
/// <param name="Errors">All members of <c>error</c>, in order.</param>
/// <param name="Main">The package instance named "main"; if there is none, a warning has said so.</param>
internal sealed record CheckedProgram(
    ImmutableArray<Symbol> Declarations, ImmutableArray<MemberSymbol> Errors, InstanceSymbol? Main);
