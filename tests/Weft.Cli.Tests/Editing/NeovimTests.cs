using System.Diagnostics;
using System.Runtime.Versioning;

namespace Weft.Cli.Tests.Editing;

public sealed class NeovimTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    [UnsupportedOSPlatform("windows")]
    public void Neovim_with_the_manuals_lines_gets_every_feature()
    {
        Prerequisite.RequireProgram("nvim");
        string manual = File.ReadAllText(Repository.PathOf("docs/editors.md"));
        string init = folder.Write("init.lua", manual.Split("```lua\n")[1].Split("```")[0]);
        File.SetUnixFileMode(
            folder.Write("bin/weft", $"#!/bin/sh\nexec dotnet '{WeftProcess.Tool}' \"$@\"\n"),
            UnixFileMode.UserRead | UnixFileMode.UserExecute);
        folder.Write(
            "my p4 é/include/ip.p4", "header ip_t {\r\n  bit<8> tos;\r\n  bit<8> ttl;  // Hops left.\r\n}\r\n");
        folder.Write("my p4 é/router.p4", """
            #include <v1model.p4>
            #include "include/ip.p4"
            control Route(inout ip_t ip, inout standard_metadata_t sm) {
                action forward(bit<9> port) {
                    /* 🚀 é */ sm.egress_spec = prot;
                    ip.ttl = ip.ttl - 1;
                }
                apply { forward(1); }
            }
            """);
        ProcessStartInfo neovim = new(
            "nvim", ["--headless", "-n", "-i", "NONE", "-u", init, "router.p4", "-c", "lua dofile(vim.env.SESSION)"])
        {
            WorkingDirectory = folder.PathOf("my p4 é"),
            RedirectStandardInput = true,
            Environment =
            {
                ["PATH"] = $"{folder.PathOf("bin")}:{Environment.GetEnvironmentVariable("PATH")}",
                ["SESSION"] = Repository.PathOf("tests/Weft.Cli.Tests/Editing/session.lua"),
                ["XDG_CACHE_HOME"] = folder.Root,
                ["XDG_CONFIG_HOME"] = folder.Root,
                ["XDG_DATA_HOME"] = folder.Root,
                ["XDG_STATE_HOME"] = folder.Root,
            },
        };

        Assert.Equal(
            [
                "error at prot: cannot find the name 'prot'; help: did you mean 'port'?",
                "hover ```p4 bit<8> ttl ``` 8 bits, from bit 8 of ip_t. Hops left.",
                "definition ip.p4:3 ttl",
                "error at ttl: 'ip_t' has no field 'ttl'; help: it has 'tos', 'hops'",
                "references 3",
                "renamed ip.hop_limit = ip.hop_limit - 1;",
                "outline Route",
                "completion tos hop_limit isValid setValid setInvalid",
            ],
            WeftProcess.Run(neovim).Output.TrimEnd().Split('\n'));
    }
}
