namespace Weft.Cli;

/// <summary>The command line is wrong in a way that its parser could not see.</summary>
internal sealed class UsageException(string message) : Exception(message);
