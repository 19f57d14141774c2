using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;

namespace Weft.OpenFlow.Sockets;

/// <summary>TLS on a switch's connections. A controller always needs a certificate, whichever side calls.</summary>
/// <param name="trust">The authorities of controllers' certificates.</param>
/// <param name="identity">The switch's own certificate, which it needs to listen.</param>
internal sealed class ChannelTls(X509ChainPolicy trust, SslStreamCertificateContext? identity)
{
    /// <summary>A peer that never finishes its handshake must not hold a connection for ever.</summary>
    private static readonly TimeSpan HandshakeTimeout = TimeSpan.FromSeconds(10);

    /// <summary>The stream with TLS on it. If that fails, the stream is closed.</summary>
    public Task<Stream> CallAsync(Stream plain, string host, CancellationToken stop)
    {
        SslClientAuthenticationOptions options = new()
        {
            TargetHost = host,
            CertificateChainPolicy = trust.Clone(),
            ClientCertificateContext = identity,
            RemoteCertificateValidationCallback = (_, certificate, _, errors) => errors switch
            {
                SslPolicyErrors.None => true,
                SslPolicyErrors.RemoteCertificateNameMismatch => !NamesHosts((X509Certificate2)certificate!)
                    ? true
                    : throw new AuthenticationException($"its certificate is not for {host}"),
                _ => throw new AuthenticationException("its certificate has expired or is from another authority"),
            },
        };
        return SecureAsync(plain, (secure, timeout) => secure.AuthenticateAsClientAsync(options, timeout), stop);
    }

    /// <inheritdoc cref="CallAsync"/>
    public Task<Stream> AnswerAsync(Stream plain, CancellationToken stop)
    {
        SslServerAuthenticationOptions options = new()
        {
            ServerCertificateContext = identity,
            ClientCertificateRequired = true,
            CertificateChainPolicy = trust.Clone(),
        };
        return SecureAsync(plain, (secure, timeout) => secure.AuthenticateAsServerAsync(options, timeout), stop);
    }

    /// <summary>Those that ovs-pki makes name none, and are known by their authority alone.</summary>
    private static bool NamesHosts(X509Certificate2 certificate) =>
        certificate.Extensions.OfType<X509SubjectAlternativeNameExtension>().Any(names =>
            names.EnumerateIPAddresses().Any() || names.EnumerateDnsNames().Any(name => !name.Contains(' ')));

    private static async Task<Stream> SecureAsync(
        Stream plain, Func<SslStream, CancellationToken, Task> authenticate, CancellationToken stop)
    {
        using CancellationTokenSource timeout = CancellationTokenSource.CreateLinkedTokenSource(stop);
        timeout.CancelAfter(HandshakeTimeout);
        SslStream secure = new(plain);
        try
        {
            await authenticate(secure, timeout.Token);
            return secure;
        }
        catch
        {
            await secure.DisposeAsync();
            throw;
        }
    }
}
