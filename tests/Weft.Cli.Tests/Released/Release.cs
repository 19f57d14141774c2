using System.Diagnostics;
using System.Reflection;
using System.Runtime.Loader;
using Weft.Cli.Tests.Live;

namespace Weft.Cli.Tests.Released;

/// <summary>The released commit, as tests/build-released has built it.</summary>
internal static class Release
{
    private static readonly Lazy<Assemblies> Loaded = new(() => new Assemblies(Path.GetDirectoryName(Tool)!));

    public static string Tool => PathOf("artifacts/bin/Weft.Cli/release/Weft.Cli.dll");

    public static string PathOf(string file)
    {
        string tree = Repository.PathOf("artifacts/released");
        Prerequisite.Require(File.Exists($"{tree}/commit"), "the released commit, which tests/build-released builds");
        return Path.Combine(tree, file);
    }

    public static Assembly Assembly(string name) => Loaded.Value.LoadFromAssemblyName(new AssemblyName(name));

    /// <summary>
    /// Runs a script that must succeed, and gives all that it prints. In it <c>weft</c> is this checkout's tool,
    /// <c>old</c> is the released one, <c>$OLD</c> is the released tree, and <c>retry</c> repeats a command that fails.
    /// </summary>
    public static string Script(this LabSandbox sandbox, string script)
    {
        string old = sandbox.Files.Write(".bin/old", $"#!/bin/sh\nexec dotnet '{Tool}' \"$@\"");
        using Process shell = sandbox.Shell($$"""
            set -e
            chmod +x '{{old}}'
            export XDG_STATE_HOME=$PWD XDG_CACHE_HOME=$PWD OLD='{{PathOf("")}}'
            retry() { for _ in $(seq 30); do "$@" && return; sleep 0.2; done; false; }
            {{script}}
            """);
        string output = shell.StandardOutput.ReadToEnd();
        shell.WaitForExit();
        Assert.True(shell.ExitCode == 0, output);
        return output;
    }

    /// <summary>Weft's own assemblies are the released ones. The libraries, and so their types, are shared.</summary>
    private sealed class Assemblies(string folder) : AssemblyLoadContext("released")
    {
        protected override Assembly? Load(AssemblyName name) =>
            name.Name!.StartsWith("Weft.", StringComparison.Ordinal)
                ? LoadFromAssemblyPath(Path.Combine(folder, $"{name.Name}.dll"))
                : null;
    }
}
