using System.Runtime.ExceptionServices;

namespace Weft.Model;

/// <summary>Runs a recursive walk on a stack large enough for the deepest program that the limits allow.</summary>
internal static class DeepStack
{
    public static T Run<T>(Func<T> walk)
    {
        T result = default!;
        ExceptionDispatchInfo? failure = null;
        Thread thread = new(Walk, Limits.WalkStackBytes) { IsBackground = true };
        thread.Start();
        thread.Join();
        failure?.Throw();
        return result;

        void Walk()
        {
            try
            {
                result = walk();
            }
            catch (Exception error)
            {
                failure = ExceptionDispatchInfo.Capture(error);
            }
        }
    }
}
