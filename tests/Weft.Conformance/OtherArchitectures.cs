namespace Weft.Conformance;

/// <summary>
/// An include folder with the architectures that p4c keeps beside its testdata, but without its core.p4 and
/// v1model.p4, so that Weft's own are the ones under test. Empty if p4c's files are not there.
/// </summary>
internal sealed class OtherArchitectures : IDisposable
{
    public OtherArchitectures(string testdata)
    {
        DirectoryInfo source = new(Path.Combine(testdata, "..", "p4include"));
        foreach (FileSystemInfo entry in source.Exists ? source.GetFileSystemInfos() : [])
        {
            if (entry.Name is not ("core.p4" or "v1model.p4"))
            {
                File.CreateSymbolicLink(Path.Combine(Folder, entry.Name), entry.FullName);
            }
        }
    }

    public string Folder { get; } = Directory.CreateTempSubdirectory("weft-architectures-").FullName;

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}
