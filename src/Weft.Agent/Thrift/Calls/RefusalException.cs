using Weft.IO;

namespace Weft.Agent.Thrift.Calls;

/// <summary>One command or call was refused, and the next may follow. The message says why.</summary>
/// <param name="report">What <c>simple_switch_CLI</c> prints in this case, which scripts look for.</param>
internal abstract class RefusalException(string report, string cause) : InputException(cause)
{
    public string Report { get; } = report;
}

/// <summary>The switch refused a call.</summary>
/// <param name="code">Of the exception that the call declares; null where that has none for this case.</param>
internal sealed class CallException(int? code, string report, string cause) : RefusalException(report, cause)
{
    public int? Code { get; } = code;
}
