using Weft.IO;

namespace Weft.Network.Documents;

/// <summary>Where in a user's file something was written. Lines count from 1; a flag has its name and line 0.</summary>
internal readonly record struct Place(string File, int Line)
{
    public InputException Error(string cause) => new($"{this}: {cause}");

    /// <summary>A path that was written here, which starts from the file's folder.</summary>
    public string PathTo(string path) => Path.Combine(Path.GetDirectoryName(File) ?? "", path);

    /// <summary>Does something that was asked for here, and adds this place to its error.</summary>
    public T Blame<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (InputException error)
        {
            throw new InputException($"{this}: {error.Message}", error);
        }
    }

    public override string ToString() => Line == 0 ? File : $"{File}:{Line}";
}
