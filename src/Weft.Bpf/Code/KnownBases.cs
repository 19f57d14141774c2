namespace Weft.Bpf.Code;

/// <summary>A memory, plus a variable under a mask.</summary>
/// <param name="Variable">Its offset in scratch memory.</param>
internal readonly record struct Base(Space Space, int Variable, int Mask);

/// <summary>
/// The addresses that r4 and r5 hold at some place in the code. Most accesses in a row go to one header or one row, and
/// working out its address costs three instructions.
/// </summary>
internal readonly record struct KnownBases(Base? InR4, Base? InR5, bool IsR5Newer)
{
    public const int FirstRegister = 4;

    /// <summary>The register that has an address, if one has.</summary>
    public int? Find(Base wanted) => wanted == InR4 ? FirstRegister : wanted == InR5 ? FirstRegister + 1 : null;

    /// <summary>The register that has gone unused for longer.</summary>
    public int Spare => IsR5Newer ? FirstRegister : FirstRegister + 1;

    public KnownBases With(int register, Base address) =>
        register == FirstRegister ? new(address, InR5, IsR5Newer: false) : new(InR4, address, IsR5Newer: true);

    public KnownBases Without(int variable) => new(
        InR4?.Variable == variable ? null : InR4, InR5?.Variable == variable ? null : InR5, IsR5Newer);

    /// <summary>What holds where two paths meet.</summary>
    public KnownBases Meet(KnownBases other) =>
        new(InR4 == other.InR4 ? InR4 : null, InR5 == other.InR5 ? InR5 : null, IsR5Newer);
}
