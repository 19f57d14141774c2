using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using Weft.IO;

namespace Weft.Simulation.Studies;

/// <summary>
/// A study's folder holds a hash of its programs' text. Where an edit of a shipped program changes no study's results,
/// the first text is hashed in its place, so that stored folders still open.
/// </summary>
internal static class EarlierPrograms
{
    /// <summary>By the start of the SHA-256 of the text that ships now.</summary>
    private static readonly Dictionary<string, string> FirstTexts = new()
    {
        ["46ac1e495b497887"] = "acl_hybrid.p4",
        ["6143b4f9cd49f676"] = "multipath.p4",
    };

    /// <param name="program">A file, or a program that ships.</param>
    public static string TextOf(string program)
    {
        string text = TextFile.Read(ProgramFiles.Resolve(program));
        string digest = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)), 0, 8);
        if (!FirstTexts.TryGetValue(digest, out string? resource))
        {
            return text;
        }

        using StreamReader reader = new(new GZipStream(
            typeof(EarlierPrograms).Assembly.GetManifestResourceStream(resource)!, CompressionMode.Decompress));
        return reader.ReadToEnd();
    }
}
