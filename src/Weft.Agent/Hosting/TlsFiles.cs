using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Weft.IO;

namespace Weft.Agent.Hosting;

/// <summary>The PEM files of a server that speaks TLS.</summary>
/// <param name="Certificate">The server's certificate, and after it any that link it to its authority.</param>
/// <param name="ClientAuthorities">If given, every client needs a certificate from one of these.</param>
internal sealed record TlsFiles(string Certificate, string Key, string? ClientAuthorities = null)
{
    /// <summary>Space for a bundle of all public authorities, several times over.</summary>
    private const int MaxBytes = 4 << 20;

    /// <exception cref="InputException">
    /// A file is missing, is not what it should be, or does not fit another.
    /// </exception>
    public SslServerAuthenticationOptions Load()
    {
        X509Certificate2Collection chain = ReadCertificates(Certificate);
        SslServerAuthenticationOptions options = new()
        {
            ServerCertificateContext = SslStreamCertificateContext.Create(WithKey(chain[0]), chain, offline: true),
            ApplicationProtocols = [SslApplicationProtocol.Http2],
        };
        if (ClientAuthorities is not null)
        {
            options.ClientCertificateRequired = true;
            options.CertificateChainPolicy = Trusting(ClientAuthorities);
        }

        return options;
    }

    /// <summary>For the other side of a connection.</summary>
    /// <param name="authorities">Of the server's certificate.</param>
    /// <param name="own">The certificate to show, if the server asks for one.</param>
    public static SslClientAuthenticationOptions ForClient(string authorities, TlsFiles? own = null) => new()
    {
        CertificateChainPolicy = Trusting(authorities),
        ClientCertificateContext = own?.Load().ServerCertificateContext,
    };

    /// <summary>A peer's certificate must not make this side fetch anything.</summary>
    private static X509ChainPolicy Trusting(string authorities)
    {
        X509ChainPolicy policy = new()
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        policy.CustomTrustStore.AddRange(ReadCertificates(authorities));
        return policy;
    }

    private static X509Certificate2Collection ReadCertificates(string path)
    {
        X509Certificate2Collection found = [];
        try
        {
            found.ImportFromPem(TextFile.Read(path, MaxBytes));
        }
        catch (CryptographicException error)
        {
            throw new InputException($"{path}: a certificate in this file is damaged", error);
        }

        return found.Count > 0 ? found : throw new InputException($"{path}: the file holds no certificate in PEM form");
    }

    private X509Certificate2 WithKey(X509Certificate2 certificate)
    {
        try
        {
            return X509Certificate2.CreateFromPem(certificate.ExportCertificatePem(), TextFile.Read(Key, MaxBytes));
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            throw new InputException(
                $"{Key}: this is not the unencrypted private key of {Certificate} in PEM form", error);
        }
    }
}
