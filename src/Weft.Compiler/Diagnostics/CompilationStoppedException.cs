namespace Weft.Compiler.Diagnostics;

/// <summary>Stops the front end after a fatal error. The error is in the bag.</summary>
internal sealed class CompilationStoppedException(Diagnostic cause) : Exception(cause.Message);
