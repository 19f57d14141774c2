namespace Weft.Testing;

/// <summary>What a test needs from the machine. Without it the test skips, except in CI, where it fails.</summary>
internal static class Prerequisite
{
    public static void Require(bool present, string what)
    {
        if (!present && Environment.GetEnvironmentVariable("CI") == "true")
        {
            Assert.Fail($"This test needs {what}.");
        }

        Assert.SkipUnless(present, $"needs {what}");
    }

    public static void RequireRoot() => Require(Environment.IsPrivilegedProcess, "root");

    public static void RequireBpf() => Require(
        Environment.IsPrivilegedProcess && Environment.OSVersion.Version >= new Version(6, 6), "root, and Linux 6.6");

    public static void RequireProgram(string name)
    {
        string[] folders = $"{Environment.GetEnvironmentVariable("PATH")}:/usr/sbin:/sbin".Split(':');
        Require(folders.Any(folder => File.Exists(Path.Combine(folder, name))), $"the program '{name}'");
    }
}
