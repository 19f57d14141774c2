using System.Net.Http.Headers;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Microsoft.AspNetCore.Http;
using Yarp.ReverseProxy.Forwarder;

namespace Weft.Controller.Replicas;

/// <summary>An HTTP client for the API of one term's leader, which may be this replica.</summary>
internal sealed class LeaderConnection : IDisposable
{
    /// <summary>Marks a request that a replica has forwarded, so that it is not forwarded to a third.</summary>
    public const string TermHeader = "Weft-Term";

    private readonly Uri target;
    private readonly HttpMessageInvoker http;
    private readonly CancellationTokenSource closed = new();
    private int underWay;

    /// <param name="own">The address of the API in this process, if it leads.</param>
    public LeaderConnection(Leader leader, Uri? own = null)
    {
        (Leader, IsOwn, target) = (leader, own is not null, own ?? leader.Record.Address!);
        http = new(new SocketsHttpHandler
        {
            UseProxy = false,
            UseCookies = false,
            AllowAutoRedirect = false,
            ConnectTimeout = TimeSpan.FromSeconds(2),

            // etcd vouches for the certificate, so replicas need no authority in common.
            SslOptions =
            {
                RemoteCertificateValidationCallback =
                    (_, shown, _, _) => shown is not null && Fingerprint(shown) == leader.Record.Certificate,
            },
        });
    }

    public Leader Leader { get; }

    public bool IsOwn { get; }

    public bool IsBusy => Volatile.Read(ref underWay) > 0;

    public static string Fingerprint(X509Certificate certificate) =>
        certificate.GetCertHashString(HashAlgorithmName.SHA256);

    /// <param name="secret">The token to send in place of the client's; null to send none.</param>
    /// <returns>
    /// Null once it is answered; or else why the request could not be sent, which leaves it fit for another try.
    /// </returns>
    /// <exception cref="Refusal">It may have arrived, but no answer came.</exception>
    public async Task<string?> TryForwardAsync(
        IHttpForwarder forwarder, HttpContext context, AuthenticationHeaderValue? secret)
    {
        context.Response.Clear();
        ForwarderError outcome;
        Interlocked.Increment(ref underWay);
        try
        {
            outcome = await forwarder.SendAsync(
                context, target.AbsoluteUri, http, new() { Version = new(1, 1) }, new Credentials(Leader.Term, secret),
                closed.Token);
        }
        finally
        {
            Interlocked.Decrement(ref underWay);
        }

        if (outcome == ForwarderError.None || context.Response.HasStarted)
        {
            return null;
        }

        Exception? error = context.GetForwarderErrorFeature()?.Exception;
        context.Response.Clear();
        Exception? cause = error?.GetBaseException();
        if (cause is BadHttpRequestException)
        {
            throw cause;
        }

        bool isUnsent = error?.InnerException is TimeoutException or AuthenticationException
            || (error as HttpRequestException)?.HttpRequestError
                is HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError;
        return isUnsent || HttpMethods.IsGet(context.Request.Method)
            ? $"the leader at {Leader.Record.Address} is out of reach: {cause?.Message.TrimEnd('.')}"
            : throw Refusal.Unavailable("the change may or may not have been stored, as the leader did not answer");
    }

    /// <summary>Ends the requests under way, which would otherwise wait for a leader that is cut off.</summary>
    public void Dispose()
    {
        closed.Cancel();
        http.Dispose();
    }

    /// <summary>The client's token is for the replica that it spoke to, and goes no further.</summary>
    private sealed class Credentials(long term, AuthenticationHeaderValue? secret) : HttpTransformer
    {
        public override async ValueTask TransformRequestAsync(
            HttpContext context, HttpRequestMessage request, string prefix, CancellationToken stop)
        {
            await base.TransformRequestAsync(context, request, prefix, stop);
            QueryString query = QueryString.Create(
                context.Request.Query.Where(each => !each.Key.Equals("token", StringComparison.OrdinalIgnoreCase)));
            request.RequestUri = RequestUtilities.MakeDestinationAddress(prefix, context.Request.Path, query);
            Array.ForEach(["Origin", "Sec-Fetch-Site", "Host", TermHeader], header => request.Headers.Remove(header));
            request.Headers.Add(TermHeader, $"{term}");
            request.Headers.Authorization = secret;
        }
    }
}
