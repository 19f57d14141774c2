using System.CommandLine;
using Weft.Agent.Hosting;
using Weft.Controller.Api;
using Weft.Controller.Replicas;
using Weft.IO;

namespace Weft.Cli.Controlling;

/// <summary>The flags that say where a controller's intents are: in a SQLite file, or in etcd.</summary>
internal sealed class StateFlags
{
    private const string PasswordVariable = "WEFT_ETCD_PASSWORD";
    private const int MaxPasswordFileBytes = 1 << 20;

    private readonly Option<string?> state = Flag(
        "--state", "FILE|URL",
        "The intents: a file, or etcd://HOST:PORT,... for replicas. Default: ~/.local/state/weft/controller.db.");

    private readonly Option<string?> authorities =
        Flag("--etcd-cacert", "PEM", "Use TLS to etcd, and trust these authorities.");
    private readonly Option<string?> certificate = Flag("--etcd-cert", "PEM", "The certificate to show it.");
    private readonly Option<string?> key = Flag("--etcd-key", "PEM", "Its private key.");
    private readonly Option<string?> user = Flag("--etcd-user", "NAME", "Log in to etcd as this user.");
    private readonly Option<string?> password =
        Flag("--etcd-password-file", "FILE", $"The user's password. Default: ${PasswordVariable}.");

    /// <summary>They hold for the commands below this one too.</summary>
    public StateFlags(Command command) =>
        Array.ForEach([state, authorities, certificate, key, user, password], command.Add);

    /// <summary>For a state that is not in etcd.</summary>
    public string FileOf(ParseResult parsed) =>
        parsed.GetValue(state) ?? Path.Combine(AccessToken.CreateDefaultFolder(), "controller.db");

    /// <summary>Null if the state is a file.</summary>
    public EtcdConfig? EtcdOf(ParseResult parsed)
    {
        if (parsed.GetValue(state) is not { } url || !EtcdConfig.IsMeant(url))
        {
            Option<string?>[] ofEtcd = [authorities, certificate, key, user, password];
            return Array.Find(ofEtcd, flag => parsed.GetValue(flag) is not null) is { } given
                ? throw new UsageException($"{given.Name} needs --state etcd://HOST:PORT")
                : null;
        }

        (Option<string?> Given, Option<string?> Needed)[] pairs =
            [(certificate, key), (key, certificate), (key, authorities), (password, user)];
        foreach ((Option<string?> given, Option<string?> needed) in pairs)
        {
            if (parsed.GetValue(given) is not null && parsed.GetValue(needed) is null)
            {
                throw new UsageException($"{given.Name} needs {needed.Name}");
            }
        }

        EtcdConfig site = Parse(url);
        return site with
        {
            Tls = parsed.GetValue(authorities) is not { } trusted ? site.Tls
                : TlsFiles.ForClient(
                    trusted, parsed.GetValue(certificate) is { } own ? new(own, parsed.GetValue(key)!) : null),
            Login = parsed.GetValue(user) is { } name ? (name, PasswordOf(parsed)) : null,
        };
    }

    private static EtcdConfig Parse(string url)
    {
        try
        {
            return EtcdConfig.Parse(url);
        }
        catch (InputException error)
        {
            throw new UsageException($"--state: {error.Message}");
        }
    }

    private static Option<string?> Flag(string name, string value, string description) =>
        new(name) { Description = description, HelpName = value, Recursive = true };

    private string PasswordOf(ParseResult parsed) => parsed.GetValue(password) is { } file
        ? TextFile.Read(file, MaxPasswordFileBytes).TrimEnd('\n')
        : Environment.GetEnvironmentVariable(PasswordVariable)
            ?? throw new UsageException($"{user.Name} needs {password.Name} or ${PasswordVariable}");
}
