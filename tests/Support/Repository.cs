namespace Weft.Testing;

/// <summary>Finds files of the checkout that the tests were built in.</summary>
internal static class Repository
{
    private static readonly string Root = FindRoot(AppContext.BaseDirectory);

    public static string PathOf(string relative) => Path.Combine(Root, relative);

    private static string FindRoot(string folder) =>
        File.Exists(Path.Combine(folder, "Weft.slnx")) ? folder : FindRoot(Path.GetDirectoryName(folder)!);
}
