namespace Weft.IO;

/// <summary>
/// Something that the user gave us is wrong. The message names the file, place and cause, and is shown as it is.
/// </summary>
internal class InputException(string message, Exception? cause = null) : Exception(message, cause);
