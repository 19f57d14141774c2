using System.Security.Cryptography;
using Weft.IO;

namespace Weft.Controller.Api;

/// <summary>The file with the secret that guards a controller's API and page.</summary>
internal static class AccessToken
{
    private const int MinLength = 16, MaxBytes = 4096;
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    /// <summary>Where a controller keeps its state and token unless it is told otherwise.</summary>
    private static string DefaultFolder => Path.Combine(
        Environment.GetEnvironmentVariable("XDG_STATE_HOME") is { Length: > 0 } state
            ? state
            : Path.Combine(
                Environment.GetFolderPath(
                    Environment.SpecialFolder.UserProfile, Environment.SpecialFolderOption.DoNotVerify),
                ".local", "state"),
        "weft");

    public static string DefaultFile => Path.Combine(DefaultFolder, "token");

    public static string CreateDefaultFolder() => CreateFolder(DefaultFolder);

    /// <exception cref="InputException">Others can read the file, or it holds no token.</exception>
    public static string ReadOrCreate(string path)
    {
        if (!File.Exists(path))
        {
            Create(path);
        }

        return OperatingSystem.IsWindows() || (File.GetUnixFileMode(path) & ~OwnerOnly) == 0
            ? Read(path)
            : throw new InputException($"{path}: others may read this token; remove the file, or 'chmod 600' it");
    }

    public static string Read(string path) =>
        TextFile.Read(path, MaxBytes).Trim() is { Length: >= MinLength } token
        && token.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_')
            ? token
            : throw new InputException($"{path}: a token is at least {MinLength} letters, digits, '-' and '_'");

    private static string CreateFolder(string path) => (OperatingSystem.IsWindows()
        ? Directory.CreateDirectory(path)
        : Directory.CreateDirectory(path, OwnerOnly | UnixFileMode.UserExecute)).FullName;

    /// <summary>The file appears whole or not at all, however the process ends.</summary>
    private static void Create(string path)
    {
        string draft = $"{path}.{Environment.ProcessId}";
        FileStreamOptions options = new() { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = OwnerOnly;
        }

        CreateFolder(Path.GetDirectoryName(Path.GetFullPath(path))!);
        File.Delete(draft);
        using (StreamWriter file = new(draft, options))
        {
            file.WriteLine(RandomNumberGenerator.GetHexString(48, lowercase: true));
        }

        try
        {
            File.Move(draft, path);
        }
        catch (IOException) when (File.Exists(path))
        {
            File.Delete(draft);
        }
    }
}
