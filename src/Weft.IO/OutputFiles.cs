namespace Weft.IO;

/// <summary>
/// Writes a command's results so that a failure leaves the old files as they were, and none half written.
/// </summary>
internal static class OutputFiles
{
    /// <param name="input">The file that the results were made from, which none of them may replace.</param>
    /// <exception cref="InputException">One cannot be written.</exception>
    public static void Write(IReadOnlyList<(string Path, byte[] Bytes)> files, string input)
    {
        HashSet<string> taken = [Resolve(input)];
        List<(string Temp, string Target)> temps = [];
        string current = input;
        try
        {
            foreach ((string path, byte[] bytes) in files.Where(file => !IsDevice(current = file.Path)))
            {
                string target = Resolve(path);
                if (!taken.Add(target) || Directory.Exists(target))
                {
                    string cause = Directory.Exists(target)
                        ? "this is a folder, not a file"
                        : "this file is named twice";
                    throw new InputException($"{path}: {cause}");
                }

                temps.Add((Path.Combine(Path.GetDirectoryName(target)!, $".weft-{Path.GetRandomFileName()}"), target));
                File.WriteAllBytes(temps[^1].Temp, bytes);
            }

            foreach ((string path, byte[] bytes) in files.Where(file => IsDevice(current = file.Path)))
            {
                using FileStream device = new(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
                device.Write(bytes);
            }

            temps.ForEach(each => File.Move(each.Temp, current = each.Target, overwrite: true));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = error switch
            {
                DirectoryNotFoundException or FileNotFoundException => "its folder does not exist",
                UnauthorizedAccessException => "permission denied",
                _ => error.Message,
            };
            throw new InputException($"cannot write '{current}': {cause}", error);
        }
        finally
        {
            temps.Select(each => each.Temp).Where(File.Exists).ToList().ForEach(File.Delete);
        }
    }

    /// <summary>Such as /dev/stdout, which is written to and not replaced.</summary>
    private static bool IsDevice(string path) =>
        Path.GetDirectoryName(Path.GetFullPath(path)) is "/dev" or "/dev/fd" or "/proc/self/fd";

    /// <summary>A link stays, and what it points to is replaced.</summary>
    private static string Resolve(string path) => new FileInfo(path) is { LinkTarget: not null } link
        ? link.ResolveLinkTarget(returnFinalTarget: true)!.FullName
        : Path.GetFullPath(path);
}
