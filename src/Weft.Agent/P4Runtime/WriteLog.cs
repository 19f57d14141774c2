using System.Globalization;
using P4.V1;
using Weft.Protos;

namespace Weft.Agent.P4Runtime;

/// <summary>
/// A file with a line for each update, as Stratum keeps it: the time, the device id, the update and why it failed, with
/// semicolons between them.
/// </summary>
/// <param name="notice">Called once if the file cannot be written. The writes go on.</param>
internal sealed class WriteLog(string path, TimeProvider time, Action<string> notice)
{
    private bool hasFailed;

    /// <summary>One call at a time.</summary>
    public void Append(WriteRequest request, Func<int, string> errorOf)
    {
        string now = time.GetLocalNow().ToString("yyyy-MM-dd HH:mm:ss.ffffff", CultureInfo.InvariantCulture);
        try
        {
            File.AppendAllLines(path, request.Updates.Select(
                (update, index) => $"{now};{request.DeviceId};{OnOneLine(update)};{errorOf(index)}"));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            if (!hasFailed)
            {
                notice($"P4Runtime's writes cannot be logged in {path}: {error.Message}");
            }

            hasFailed = true;
        }
    }

    private static string OnOneLine(Update update) => string.Join(
        ' ',
        ProtoText.Format(update).Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries));
}
