using Weft.IO;

namespace Weft.Ports.Linux;

/// <summary>A folder that only this user can enter, in a place where anyone could have made one of its name.</summary>
internal static class PrivateFolder
{
    private const int OwnerOnly = 0b111_000_000;

    /// <exception cref="InputException">Something else has the name.</exception>
    public static void Create(string path)
    {
        Errno error = Libc.Mkdir(path, OwnerOnly) == 0 ? Errno.None : Libc.LastError;
        if (!Exists(path) && error is not (Errno.None or Errno.EEXIST))
        {
            throw Libc.Failure($"make the folder {path}", error);
        }
    }

    /// <exception cref="InputException">Something else has the name.</exception>
    public static bool Exists(string path)
    {
        const int FromHere = -100, NotFollowingLinks = 0x100, TypeModeAndOwner = 0xB;
        const int Folder = 0x4000, TypeAndOthers = 0xF03F;
        return Libc.Statx(FromHere, path, NotFollowingLinks, TypeModeAndOwner, out Libc.StatxBuffer status) == 0
            && (((status.Mode & TypeAndOthers) == Folder && status.Owner == Libc.GetEuid())
                ? true
                : throw new InputException(
                    $"{path} is not a folder of yours alone; remove it, or set TMPDIR to another place"));
    }
}
