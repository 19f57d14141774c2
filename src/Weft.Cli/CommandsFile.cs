using Weft.Agent.Commands;
using Weft.Agent.Thrift.Calls;
using Weft.IO;
using Weft.Model;
using Weft.Switch;

namespace Weft.Cli;

internal static class CommandsFile
{
    /// <summary>A million entries take some seconds, so this shows how far it has come.</summary>
    public static void Apply(string path, P4Device device, Bmv2Switch? target = null)
    {
        using Progress progress =
            new(_ => $"{path}: {device.Program?.State.Tables.Sum(table => table.Count) ?? 0:N0} entries so far");
        CommandScript.Apply(target ?? new(device) { AllowsSwap = true }, path, TextFile.Read(path), TextWriter.Null);
    }
}
