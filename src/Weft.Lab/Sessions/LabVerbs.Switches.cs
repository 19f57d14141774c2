using Weft.Agent.Commands;
using Weft.Agent.Thrift.Calls;
using Weft.IO;
using Weft.Lab.Sessions.Reloading;
using Weft.Network.Topologies;

namespace Weft.Lab.Sessions;

// The verbs that change what a switch runs and holds.
internal sealed partial class LabVerbs
{
    private int IndexOfSwitch(string name) =>
        lab.Topology.Switches.IndexOf((SwitchSpec)Local(Find<SwitchSpec>(FindSwitch(name))));

    private Bmv2Switch TargetOf(string name)
    {
        int index = IndexOfSwitch(name);
        SwitchSpec spec = lab.Topology.Switches[index];
        return servers.Targets[index] ?? throw new InputException(
            spec.OpenFlow is null
                ? $"{spec.Name} is down until it restarts; bring it back with 'switch {spec.Name} up'"
                : $"{spec.Name} is an OpenFlow switch; try 'ovs-ofctl -O OpenFlow13 "
                    + $"dump-flows tcp:{servers.Addresses[index]}'");
    }

    private string RunCommand(string name, string line)
    {
        Bmv2Switch target = TargetOf(name);
        using StringWriter output = new();
        new CommandSession(target, Catalog.Of(target.Job(() => target.Program?.Pipeline)), output) { IsStrict = true }
            .Run(line);
        return output.ToString();
    }

    private void RunScript(string name, string file, int firstLine, string text, LabConnection client)
    {
        Bmv2Switch target = TargetOf(name);
        using StringWriter output = new();
        try
        {
            CommandScript.Apply(target, file, text, output, firstLine);
        }
        finally
        {
            client.Print(output.ToString());
        }
    }

    private int ThriftPortOf(string name)
    {
        TargetOf(name);
        return servers.OpenThrift(IndexOfSwitch(name));
    }

    private bool Reload(string name, string program, bool asJson, LabConnection client)
    {
        string? only = name == "" ? null : lab.Topology.Switches[IndexOfSwitch(name)].Name;
        using StringWriter report = new();
        ReloadResult result;
        try
        {
            result = reloader.Reload(only, program == "" ? null : program, report);
        }
        finally
        {
            client.SendWords(MessageKind.Diagnostics, report.ToString());
        }

        result.Warnings.ForEach(text => client.SendWords(MessageKind.Diagnostics, $"warning: {text}\n"));
        result.Errors.ForEach(text => client.SendWords(MessageKind.Diagnostics, $"error: {text}\n"));
        client.Print(asJson ? LabJson.Format(new { result.Switches, result.Warnings, result.Errors })
            : result.Switches is [] ? ""
            : $"{result.Summary}\n");
        return result.Errors is [];
    }
}
