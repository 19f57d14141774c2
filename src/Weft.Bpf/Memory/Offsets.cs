using System.Runtime.CompilerServices;

namespace Weft.Bpf.Memory;

/// <summary>Finds the fields of the structures that generated code shares with C#.</summary>
internal static class Offsets
{
    public delegate ref TField FieldOf<T, TField>(ref T whole);

    public static int Of<T, TField>(FieldOf<T, TField> field)
        where T : unmanaged
    {
        T whole = default;
        return (int)Unsafe.ByteOffset(
            ref Unsafe.As<T, byte>(ref whole), ref Unsafe.As<TField, byte>(ref field(ref whole)));
    }
}
