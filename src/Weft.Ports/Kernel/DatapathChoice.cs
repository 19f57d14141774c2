using Weft.Bpf.Code;
using Weft.IO;

namespace Weft.Ports.Kernel;

/// <summary>Whether switches forward in the kernel: where they can, always, or never.</summary>
internal enum DatapathChoice { Auto, Kernel, User }

internal static class DatapathChoices
{
    /// <summary>Takes a step toward the kernel's path, if that is wanted. Returns why it failed, if it did.</summary>
    /// <exception cref="InputException">It failed, and the user insists on that path.</exception>
    public static string? Try(this DatapathChoice choice, Action step)
    {
        try
        {
            (choice == DatapathChoice.User ? null : step)?.Invoke();
            return null;
        }
        catch (UnsupportedException error)
        {
            return choice == DatapathChoice.Auto
                ? error.Message
                : throw new InputException($"cannot forward in the kernel: {error.Message}", error);
        }
    }
}
