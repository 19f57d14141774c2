using System.Diagnostics;
using System.Net.Http.Headers;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Weft.Controller.Api;
using Yarp.ReverseProxy.Forwarder;

namespace Weft.Controller.Replicas;

/// <param name="Leads">Whether the replica that answers is the leader.</param>
/// <param name="Leader">The address of the leader's API, if there is a leader.</param>
/// <param name="Problem">Why there is none.</param>
internal sealed record ReplicaReport(bool Leads, Uri? Leader = null, long? Term = null, string? Problem = null);

/// <summary>Serves a replica's API by forwarding each request to the current leader.</summary>
internal sealed class LeaderProxy(string token) : IDisposable
{
    public const string ReportPath = "/api/replica";

    /// <summary>Longer than a change of leader takes, so that clients see only a delay.</summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(6);

    private static readonly TimeSpan RetryPause = TimeSpan.FromMilliseconds(50);

    private readonly AccessGuard guard = new(token);
    private volatile LeaderConnection? connection;
    private volatile string? problem;

    /// <summary>The leader to which requests go now.</summary>
    public Leader? Leader => connection?.Leader;

    /// <param name="next">Null while nobody leads.</param>
    /// <param name="reason">Why no leader can be expected soon, so that requests are refused at once.</param>
    public void ForwardTo(LeaderConnection? next, string? reason = null)
    {
        problem = reason;
        Interlocked.Exchange(ref connection, next)?.Dispose();
    }

    /// <summary>Has new requests wait for the next leader, and gives those under way a while to end.</summary>
    public async Task DrainAsync()
    {
        using LeaderConnection? last = Interlocked.Exchange(ref connection, null);
        for (Stopwatch clock = Stopwatch.StartNew(); last is { IsBusy: true } && clock.Elapsed < LongestWait;)
        {
            await Task.Delay(RetryPause);
        }
    }

    public async Task ServeAsync(HttpContext context)
    {
        HttpRequest request = context.Request;
        if (request.Headers[LeaderConnection.TermHeader].ToString() is { Length: > 0 } term)
        {
            // The other replica has put in the term's token, which the API behind this checks.
            bool isGiven =
                AuthenticationHeaderValue.TryParse(request.Headers.Authorization, out AuthenticationHeaderValue? given);
            await ForwardAsync(context, _ => isGiven ? given : null, term);
            return;
        }

        try
        {
            await guard.PassAsync(context, _ => request.Path == ReportPath && HttpMethods.IsGet(request.Method)
                ? context.Response.WriteAsJsonAsync(Report(), Json.Options)
                : ForwardAsync(context, to => new("Bearer", to.Leader.Record.Secret)));
        }
        catch (Refusal refusal) when (refusal.Status is 401 or 403 && HttpMethods.IsGet(request.Method)
            && !request.Path.StartsWithSegments("/api"))
        {
            // The page's files and its form for the token need none; anything else the leader refuses too.
            await ForwardAsync(context, _ => null);
        }
    }

    public void Dispose() => ForwardTo(null, "the controller is stopping");

    private ReplicaReport Report() => connection is { } known
        ? new(known.IsOwn, known.Leader.Record.Address, known.Leader.Term)
        : new(Leads: false, Problem: problem ?? "no leader is within reach yet");

    /// <param name="ownTerm">
    /// For a request from another replica: the term in which it takes this one for the leader.
    /// </param>
    private async Task ForwardAsync(
        HttpContext context, Func<LeaderConnection, AuthenticationHeaderValue?> secret, string? ownTerm = null)
    {
        IHttpForwarder forwarder = context.RequestServices.GetRequiredService<IHttpForwarder>();
        string failure =
            "no leader is within reach; each replica needs an address of its own, from --listen or --advertise";
        Stopwatch clock = Stopwatch.StartNew();
        for (; clock.Elapsed < LongestWait && problem is null; await Task.Delay(RetryPause, context.RequestAborted))
        {
            if (connection is not { } to)
            {
                continue;
            }

            if (ownTerm is not null && (!to.IsOwn || ownTerm != $"{to.Leader.Term}"))
            {
                failure = "the replica at the leader's address does not lead";
            }
            else if (await to.TryForwardAsync(forwarder, context, secret(to)) is { } unsent)
            {
                failure = unsent;
            }
            else
            {
                return;
            }
        }

        throw Refusal.Unavailable(HttpMethods.IsGet(context.Request.Method)
            ? problem ?? failure
            : $"nothing was changed, as {problem ?? failure}");
    }
}
