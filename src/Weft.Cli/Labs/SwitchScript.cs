using System.Text;
using Weft.IO;
using Weft.Lab.Sessions;

namespace Weft.Cli.Labs;

/// <summary>Runs a file of commands on a lab's switch, up to the first wrong line.</summary>
internal static class SwitchScript
{
    /// <summary>A batch and its last line each stay below this, so that they fit in one request.</summary>
    private const int BatchLength = 1 << 19;

    public static int RunInput(LabFolder lab, string switchName)
    {
        using PipedText input = new(Console.OpenStandardInput());
        return Run(lab, switchName, "standard input", input);
    }

    public static int RunFile(LabFolder lab, string switchName, string path)
    {
        using StringReader input = new(TextFile.Read(path));
        return Run(lab, switchName, path, input);
    }

    private static int Run(LabFolder lab, string switchName, string fileName, TextReader input)
    {
        StringBuilder batch = new();
        int first = 1;
        for (int number = 1; input.ReadLine() is { } line; number++)
        {
            if (line.Length > BatchLength)
            {
                Send();
                throw new InputException(
                    $"{fileName}:{number}: the line is longer than the limit of {BatchLength >> 10} KiB");
            }

            if (batch.Append(line).Append('\n').Length > BatchLength)
            {
                Send();
                first = number + 1;
            }
        }

        Send();
        return CommandRunner.Done;

        void Send()
        {
            string[] request = ["script", switchName, fileName, $"{first}", batch.ToString()];
            LabClient.Ask(lab, request, Console.OpenStandardOutput, Console.Error);
            batch.Clear();
        }
    }
}
