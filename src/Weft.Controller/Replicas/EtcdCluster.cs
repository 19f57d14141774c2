using System.Diagnostics;
using dotnet_etcd;
using Etcdserverpb;
using Google.Protobuf;
using Grpc.Core;
using Grpc.Net.Client;

namespace Weft.Controller.Replicas;

/// <summary>How long one member is waited for, and how long all of them together.</summary>
internal sealed record CallTimeouts(TimeSpan Attempt, TimeSpan Total)
{
    /// <summary>For cheap calls. A silent member is given up well before a lease runs out.</summary>
    public static CallTimeouts Brief { get; } = new(TimeSpan.FromMilliseconds(600), TimeSpan.FromSeconds(3));

    /// <summary>For writes, which wait for the members' disks.</summary>
    public static CallTimeouts Write { get; } = new(TimeSpan.FromSeconds(2), TimeSpan.FromSeconds(4));

    /// <summary>For a first connection, and for reading everything.</summary>
    public static CallTimeouts Long { get; } = new(TimeSpan.FromSeconds(4), TimeSpan.FromSeconds(8));
}

/// <summary>
/// Calls etcd through whichever member answers. A call may thus be made twice, and must be safe for that. A failure is
/// a <see cref="Refusal"/> that says why. Any thread may use it.
/// </summary>
internal sealed class EtcdCluster(EtcdConfig site) : IDisposable
{
    private static readonly TimeSpan RetryPause = TimeSpan.FromMilliseconds(50);

    private readonly Member[] members = [.. site.Members.Select(address => new Member(address, site))];
    private volatile int preferred;

    public EtcdConfig Site { get; } = site;

    /// <param name="name">What follows the configured prefix.</param>
    public ByteString Key(string name) => ByteString.CopyFromUtf8(Site.Prefix + name);

    public string NameOf(ByteString key) => key.ToStringUtf8()[Site.Prefix.Length..];

    /// <summary>Null if there is no such key. The answer has a majority behind it.</summary>
    public async Task<Mvccpb.KeyValue?> GetAsync(
        string name, CallTimeouts timeouts, CancellationToken stop = default) =>
        (await RangeAsync(new RangeRequest { Key = Key(name) }, timeouts, stop)).Kvs.FirstOrDefault();

    /// <summary>All keys under the prefix, in order and as of one moment.</summary>
    public async Task<IEnumerable<(string Name, ByteString Value)>> GetAllAsync()
    {
        RangeRequest all = new()
        {
            Key = Key(""),
            RangeEnd = ByteString.CopyFromUtf8($"{Site.Prefix[..^1]}{(char)('/' + 1)}"),
        };
        return (await RangeAsync(all, CallTimeouts.Long, default)).Kvs
            .Select(found => (NameOf(found.Key), found.Value));
    }

    public Task<TxnResponse> TransactAsync(TxnRequest transaction) => CallAsync(
        (etcd, call) => etcd.TransactionAsync(transaction, call.Headers, call.Deadline, call.CancellationToken),
        CallTimeouts.Write);

    public async Task<T> CallAsync<T>(
        Func<EtcdClient, CallOptions, Task<T>> call, CallTimeouts timeouts, CancellationToken stop = default)
    {
        Stopwatch clock = Stopwatch.StartNew();
        SortedDictionary<int, string> failures = [];
        for (int index = preferred; ; index = (index + 1) % members.Length)
        {
            try
            {
                T answer = await members[index].CallAsync(call, timeouts.Attempt, stop).ConfigureAwait(false);
                preferred = index;
                return answer;
            }
            catch (RpcException error)
            {
                stop.ThrowIfCancellationRequested();
                if (!IsRetryable(error))
                {
                    throw new Refusal(503, $"etcd at {Site.Members[index]} refuses: {Describe(error)}")
                    {
                        IsDefinite = failures.Count == 0,
                    };
                }

                failures[index] = $"{Site.Members[index]}: {Describe(error)}";
            }

            if (clock.Elapsed >= timeouts.Total && failures.Count == members.Length)
            {
                throw Refusal.Unavailable(
                    $"etcd is out of reach or has no majority ({string.Join("; ", failures.Values)})");
            }

            await Task.Delay(RetryPause, stop).ConfigureAwait(false);
        }
    }

    public void Dispose() => Array.ForEach(members, member => member.Dispose());

    /// <summary>Whether another member, or the same one later, may answer otherwise.</summary>
    private static bool IsRetryable(RpcException error) =>
        error.StatusCode is StatusCode.Unavailable or StatusCode.DeadlineExceeded or StatusCode.Cancelled
            or StatusCode.Internal or StatusCode.Unknown
        || Says(error, "not supported for learner") || Says(error, "not capable") || Says(error, "too many requests");

    /// <summary>etcd uses one status code for unrelated errors, so only the text tells them apart.</summary>
    private static bool Says(RpcException error, string ending) =>
        error.Status.Detail.EndsWith(ending, StringComparison.Ordinal);

    private static string Describe(RpcException error) =>
        error.StatusCode is StatusCode.DeadlineExceeded or StatusCode.Cancelled ? "no answer"
        : Says(error, "user name is empty") ? "it wants a user; give --etcd-user"
        : Says(error, "database space exceeded")
            ? "database space exceeded; compact and defragment it or raise its quota, then run 'etcdctl alarm disarm'"
        : (error.Status.DebugException?.GetBaseException().Message ?? error.Status.Detail).TrimEnd('.')
            .Replace("etcdserver: ", "", StringComparison.Ordinal);

    private Task<RangeResponse> RangeAsync(RangeRequest range, CallTimeouts timeouts, CancellationToken stop) =>
        CallAsync(
            (etcd, call) => etcd.GetAsync(range, call.Headers, call.Deadline, call.CancellationToken), timeouts, stop);

    /// <summary>
    /// Each member has its own channel. A shared one would stay with a member that is cut off from the others.
    /// </summary>
    private sealed class Member : IDisposable
    {
        private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(2);

        private readonly EtcdConfig site;
        private readonly GrpcChannel channel;
        private readonly EtcdClient client;
        private volatile Task<AuthenticateResponse>? login;

        public Member(string address, EtcdConfig site)
        {
            this.site = site;
            SocketsHttpHandler handler = new()
            {
                UseProxy = false,
                SslOptions = site.Tls ?? new(),
                ConnectTimeout = CallTimeouts.Long.Attempt,
                KeepAlivePingPolicy = HttpKeepAlivePingPolicy.WithActiveRequests,

                // etcd hangs up on a client that pings more often than each 5 s.
                KeepAlivePingDelay = TimeSpan.FromSeconds(10),
                KeepAlivePingTimeout = LongestSilence,
            };
            channel = GrpcChannel.ForAddress($"{(site.Tls is null ? "http" : "https")}://{address}", new()
            {
                HttpHandler = handler,
                DisposeHttpClient = true,
                MaxReceiveMessageSize = null,
                InitialReconnectBackoff = RetryPause,
                MaxReconnectBackoff = CallTimeouts.Brief.Attempt,
            });
            client = new EtcdClient(channel.CreateCallInvoker());
        }

        public async Task<T> CallAsync<T>(
            Func<EtcdClient, CallOptions, Task<T>> call, TimeSpan timeouts, CancellationToken stop)
        {
            // A member without a leader then says so at once.
            Metadata headers = new() { { "hasleader", "true" } };
            try
            {
                if (site.Login is (string user, string password))
                {
                    Task<AuthenticateResponse> loggedIn = LogInAsync(user, password).WaitAsync(timeouts, stop);
                    headers.Add("token", (await loggedIn.ConfigureAwait(false)).Token);
                }

                return await call(client, new CallOptions(headers, DateTime.UtcNow + timeouts, stop))
                    .ConfigureAwait(false);
            }
            catch (TimeoutException)
            {
                throw new RpcException(new Status(StatusCode.DeadlineExceeded, ""));
            }
            catch (RpcException error) when (site.Login is not null && (error.StatusCode == StatusCode.Unauthenticated
                || Says(error, "revision of auth store is old")))
            {
                login = null;
                throw new RpcException(new Status(StatusCode.Unavailable, error.Status.Detail));
            }
        }

        public void Dispose()
        {
            client.Dispose();
            channel.Dispose();
        }

        /// <summary>Checking a password is slow on purpose, so a login outlives the call that began it.</summary>
        private Task<AuthenticateResponse> LogInAsync(string user, string password) =>
            login is { IsFaulted: false, IsCanceled: false } begun ? begun : login = client.AuthenticateAsync(
                new() { Name = user, Password = password }, deadline: DateTime.UtcNow + CallTimeouts.Long.Attempt);
    }
}
