using System.Net.Security;
using Weft.IO;

namespace Weft.Controller.Replicas;

/// <summary>The members of an etcd cluster, the key prefix and the credentials.</summary>
/// <param name="Members">Each as HOST:PORT.</param>
/// <param name="Prefix">Begins all of the controller's keys, and ends with '/'.</param>
internal sealed record EtcdConfig(ImmutableArray<string> Members, string Prefix)
{
    private const int ClientPort = 2379;

    /// <summary>Null for plain HTTP.</summary>
    public SslClientAuthenticationOptions? Tls { get; init; }

    public (string User, string Password)? Login { get; init; }

    /// <summary>Whether the name of a state is a URL, and not a file's.</summary>
    public static bool IsMeant(string state) => state.Contains("://", StringComparison.Ordinal);

    /// <summary>"etcd://HOST:PORT,HOST:PORT/PREFIX"; with "etcds", TLS under the system's authorities.</summary>
    /// <exception cref="InputException">It has another form.</exception>
    public static EtcdConfig Parse(string url)
    {
        if (url.Contains('@', StringComparison.Ordinal))
        {
            throw new InputException(
                "anyone can see a password in a command line; use --etcd-user and --etcd-password-file");
        }

        if (url.Split("://", 2) is not [("etcd" or "etcds") and string scheme, string rest]
            || rest.AsSpan().ContainsAny("?# "))
        {
            throw new InputException($"expected a file or etcd://HOST:PORT[,HOST:PORT...][/PREFIX], not '{url}'");
        }

        string[] parts = rest.TrimEnd('/').Split('/', 2);
        string prefix = parts is [_, string given] ? given : "weft";
        return new([.. parts[0].Split(',').Select(Member).Distinct()], $"/{prefix}/")
        {
            Tls = scheme == "etcds" ? new() : null,
        };
    }

    public override string ToString() => $"etcd://{string.Join(',', Members)}{Prefix.TrimEnd('/')}";

    private static string Member(string text) =>
        Uri.TryCreate($"tcp://{text}", UriKind.Absolute, out Uri? uri) && uri is { Host.Length: > 0, Port: not 0 }
            ? $"{uri.Host}:{(uri.Port > 0 ? uri.Port : ClientPort)}"
            : throw new InputException($"expected a member of etcd as HOST:PORT, not '{text}'");
}
