namespace Weft.Switch;

/// <summary>
/// Every way in which BMv2 and its P4Runtime server, PI, depart from a specification or from what Weft would do, and
/// which their clients depend on. The shims follow all of them, and <c>weft switch</c> none unless asked. Code tests
/// the one habit that concerns it, so that each difference has a name here.
/// </summary>
internal readonly partial record struct Bmv2Habits(bool AreFollowed)
{
    public static Bmv2Habits None => default;

    public static Bmv2Habits All => new(AreFollowed: true);

    /// <summary>A frame that another process sends on a port's interface enters the switch on that port.</summary>
    public bool ReceivesOutgoingFrames => AreFollowed;
}
