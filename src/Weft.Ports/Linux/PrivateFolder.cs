using Weft.IO;

namespace Weft.Ports.Linux;

/// <summary>A folder that only this user can enter, in a place where anyone could have made one of its name.</summary>
internal static class PrivateFolder
{
    /// <exception cref="InputException">Something else has the name.</exception>
    public static void Create(string path)
    {
        const int S_IRWXU = 0b111_000_000;
        Errno error = Libc.Mkdir(path, S_IRWXU) == 0 ? Errno.None : Libc.LastError;
        if (!Exists(path) && error is not (Errno.None or Errno.EEXIST))
        {
            throw Libc.Failure($"make the folder {path}", error);
        }
    }

    /// <exception cref="InputException">Something else has the name.</exception>
    public static bool Exists(string path)
    {
        const int AT_FDCWD = -100, AT_SYMLINK_NOFOLLOW = 0x100, STATX_TYPE = 1, STATX_MODE = 2, STATX_UID = 8;
        const int S_IFMT = 0xF000, S_IFDIR = 0x4000, S_IRWXG = 0x38, S_IRWXO = 0x7;
        const int Mask = STATX_TYPE | STATX_MODE | STATX_UID;
        return Libc.Statx(AT_FDCWD, path, AT_SYMLINK_NOFOLLOW, Mask, out Libc.StatxBuffer status) == 0
            && (((status.stx_mode & (S_IFMT | S_IRWXG | S_IRWXO)) == S_IFDIR && status.stx_uid == Libc.GetEuid())
                ? true
                : throw new InputException(
                    $"{path} is not a folder of yours alone; remove it, or set TMPDIR to another place"));
    }
}
