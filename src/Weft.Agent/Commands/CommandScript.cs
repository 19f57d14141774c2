using Weft.Agent.Thrift.Calls;
using Weft.IO;
using Weft.Model;
using Weft.Switch;

namespace Weft.Agent.Commands;

/// <summary>
/// Applies commands in the syntax of <c>simple_switch_CLI</c> to a switch that no other thread drives.
/// </summary>
internal static class CommandScript
{
    /// <summary>Runs every line, and stops at the first wrong one.</summary>
    /// <param name="output">Gets what the commands print; <see cref="TextWriter.Null"/> is fastest.</param>
    /// <param name="firstLine">The number in its file of the first line of <paramref name="text"/>.</param>
    /// <exception cref="InputException">With the file, the line, the cause and the valid choices.</exception>
    public static void Apply(P4Device device, string fileName, string text, TextWriter output, int firstLine = 1) =>
        Apply(new Bmv2Switch(device) { AllowsSwap = true }, fileName, text, output, firstLine);

    public static void Apply(Bmv2Switch target, string fileName, string text, TextWriter output, int firstLine = 1)
    {
        CommandSession session = new(target, Catalog.Of(target.Program?.Pipeline), output) { IsStrict = true };
        using StringReader lines = new(text);
        for (int number = firstLine; !session.HasEnded && lines.ReadLine() is { } line; number++)
        {
            try
            {
                session.Run(line);
            }
            catch (InputException error)
            {
                throw new InputException($"{fileName}:{number}: {error.Message}", error);
            }
        }
    }
}
