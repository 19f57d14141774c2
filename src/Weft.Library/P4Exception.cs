using Weft.IO;

namespace Weft;

/// <summary>
/// A program, a command or a name is wrong. The message is the one that the <c>weft</c> tool would print.
/// </summary>
public sealed class P4Exception : Exception
{
    private P4Exception(InputException fault)
        : base(fault.Message, fault.InnerException is InputException ? null : fault.InnerException)
    {
    }

    /// <summary>Keeps the exceptions that are not public from reaching a caller.</summary>
    internal static T Guard<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (InputException fault)
        {
            throw new P4Exception(fault);
        }
    }
}
