namespace Weft.Compiler.Diagnostics;

/// <summary>Ends the front end after an error past which nothing useful can be said. The error is in the bag.</summary>
internal sealed class CompilationStoppedException(Diagnostic cause) : Exception(cause.Message);
