using System.Diagnostics;
using System.Text.Json;
using Etcdserverpb;
using Google.Protobuf;
using Grpc.Core;
using Weft.IO;

namespace Weft.Controller.Replicas;

/// <summary>What a leader tells the other replicas, as the value of its key.</summary>
/// <param name="Address">Of its API; null for one that serves none, such as an import.</param>
/// <param name="Secret">The token of its API, for this term.</param>
/// <param name="Certificate">The SHA-256 of its certificate, if it serves https.</param>
internal sealed record LeaderRecord(
    Uri? Address = null, string Secret = "", string? Certificate = null, int Version = 1);

/// <param name="Term">The revision at which its key was made. Revisions grow, unless etcd is restored.</param>
internal sealed record Leader(long Term, LeaderRecord Record);

/// <summary>
/// A leader's term: one key in etcd, which a lease keeps there for as long as its holder renews it.
/// </summary>
internal sealed class Term : IAsyncDisposable
{
    private const string KeyName = "leader";

    /// <summary>The shortest that etcd grants with its usual election timeout.</summary>
    private const int LeaseSeconds = 2;

    private static readonly TimeSpan RenewalPause = TimeSpan.FromMilliseconds(250);

    private readonly EtcdCluster etcd;
    private readonly long lease;
    private readonly CancellationTokenSource end = new();
    private readonly Task renewing;
    private long lastCommit;

    private Term(EtcdCluster etcd, long lease, Leader leader)
    {
        (this.etcd, this.lease, Leader, Ended) = (etcd, lease, leader, end.Token);
        renewing = Task.Run(RenewAsync);
    }

    public Leader Leader { get; }

    /// <summary>The revision is the high half, so it outbids any id that a lone controller has counted up to.</summary>
    public UInt128 ElectionId => new((ulong)Leader.Term, 0);

    public CancellationToken Ended { get; }

    /// <summary>Why it ended.</summary>
    public string? Reason { get; private set; }

    /// <summary>
    /// Holds in a transaction only during this term, however late that transaction reaches etcd. It compares the lease,
    /// since a restored etcd gives out the same revisions again.
    /// </summary>
    public Compare Fence =>
        new() { Key = etcd.Key(KeyName), Target = Compare.Types.CompareTarget.Lease, Lease = lease };

    /// <summary>The revision of this term's latest commit, or 0.</summary>
    public long LastCommit
    {
        get => Volatile.Read(ref lastCommit);
        set => Volatile.Write(ref lastCommit, value);
    }

    /// <summary>Null if nobody leads.</summary>
    public static async Task<Leader?> FindLeaderAsync(
        EtcdCluster etcd, CallTimeouts timeouts, CancellationToken stop = default)
    {
        if (await etcd.GetAsync(KeyName, timeouts, stop) is not { } key)
        {
            return null;
        }

        return new Leader(key.CreateRevision, EtcdStore.ReadOwn<LeaderRecord>(etcd, KeyName, key.Value));
    }

    /// <summary>Null if another was quicker.</summary>
    public static async Task<Term?> TryBeginAsync(EtcdCluster etcd, LeaderRecord leaderRecord)
    {
        long lease = (await etcd.CallAsync(
            (client, call) => client.LeaseGrantAsync(
                new() { TTL = LeaseSeconds }, call.Headers, call.Deadline, call.CancellationToken),
            CallTimeouts.Write)).ID;
        PutRequest put = new()
        {
            Key = etcd.Key(KeyName),
            Value = ByteString.CopyFrom(JsonSerializer.SerializeToUtf8Bytes(leaderRecord, Json.Options)),
            Lease = lease,
        };
        Compare isVacant = new() { Key = put.Key, Target = Compare.Types.CompareTarget.Create, CreateRevision = 0 };
        RequestOp look = new() { RequestRange = new() { Key = put.Key } };
        TxnResponse answer = await etcd.TransactAsync(new()
        {
            Compare = { isVacant },
            Success = { new RequestOp { RequestPut = put }, look },
            Failure = { look },
        });

        // Judge by the lease: the comparison fails on a retry if the first attempt got through.
        return answer.Responses[^1].ResponseRange.Kvs is [{ } key] && key.Lease == lease
            ? new Term(etcd, lease, new Leader(key.CreateRevision, leaderRecord))
            : null;
    }

    /// <summary>For an import. It waits out the lease of a replica that has just been killed.</summary>
    /// <exception cref="InputException">A replica runs.</exception>
    public static async Task<Term> BeginAloneAsync(EtcdCluster etcd)
    {
        Stopwatch clock = Stopwatch.StartNew();
        while (await FindLeaderAsync(etcd, CallTimeouts.Long) is not null
            && clock.Elapsed.TotalSeconds < 2 * LeaseSeconds)
        {
            await Task.Delay(RenewalPause);
        }

        return await TryBeginAsync(etcd, new LeaderRecord())
            ?? throw new InputException(
                $"{etcd.Site}: a controller is using this state; stop all its replicas first");
    }

    /// <summary>
    /// An election id for a switch that has seen a higher one than <see cref="ElectionId"/>, as all have after etcd is
    /// restored from a snapshot. Null if this term must not take the switch.
    /// </summary>
    /// <remarks>
    /// The new id has the term as its low half. A connected primary is displaced only if its id shows an earlier term
    /// there, so other clients are left alone. etcd confirms the term after the switch has named its id; that id thus
    /// cannot be a successor's, and a successor will in turn outbid the new one.
    /// </remarks>
    public async Task<UInt128?> OutbidAsync(UInt128 highest, bool hasPrimary)
    {
        (ulong high, ulong low, ulong term) = ((ulong)(highest >> 64), (ulong)highest, (ulong)Leader.Term);
        bool isPredecessor = low != 0 && low < term;
        return high < ulong.MaxValue && (!hasPrimary || isPredecessor) && await IsCurrentAsync()
            ? new UInt128(high + 1, term)
            : null;
    }

    /// <summary>The revision of the store's last commit. The term ends if that is older than its own.</summary>
    /// <exception cref="Refusal">etcd does not answer, or has lost commits.</exception>
    public async Task<long> ReadHeadRevisionAsync(CancellationToken stop = default)
    {
        const string Restored = "etcd has gone back to an earlier state";
        long expected = LastCommit;
        long revision = (await etcd.GetAsync(EtcdStore.HeadName, CallTimeouts.Brief, stop))?.ModRevision ?? 0;
        if (revision < expected)
        {
            End(Restored);
            throw Refusal.Unavailable(Restored);
        }

        return revision;
    }

    public void End(string reason)
    {
        Reason ??= reason;
        end.Cancel();
    }

    /// <summary>Gives the lease back if etcd can be reached, so that another need not wait for it to run out.</summary>
    public async ValueTask DisposeAsync()
    {
        End("it is stopping");
        await renewing;
        try
        {
            await etcd.CallAsync(
                (client, call) =>
                    client.LeaseRevokeAsync(new() { ID = lease }, call.Headers, call.Deadline, call.CancellationToken),
                CallTimeouts.Brief with { Total = TimeSpan.Zero });
        }
        catch (Refusal)
        {
            // It has run out, or will.
        }
    }

    private async Task<bool> IsCurrentAsync(CancellationToken stop = default) =>
        (await etcd.GetAsync(KeyName, CallTimeouts.Brief, stop))?.Lease == lease;

    /// <summary>
    /// It holds on somewhat longer than a lease, which rides out an election within etcd. That is safe, since a
    /// successor's <see cref="Fence"/> and <see cref="ElectionId"/> shut this term out whatever any clock says.
    /// </summary>
    private async Task RenewAsync()
    {
        try
        {
            while (await etcd.CallAsync(KeepAliveAsync, CallTimeouts.Brief, Ended) > 0 && await IsCurrentAsync(Ended))
            {
                await ReadHeadRevisionAsync(Ended);
                await Task.Delay(RenewalPause, Ended);
            }

            End("its lease has run out");
        }
        catch (Exception error)
        {
            End(error is InputException ? error.Message : $"its lease cannot be renewed: {error.Message}");
        }
    }

    /// <returns>The seconds that the lease now has; 0 if it is gone.</returns>
    private async Task<long> KeepAliveAsync(dotnet_etcd.EtcdClient client, CallOptions options)
    {
        using AsyncDuplexStreamingCall<LeaseKeepAliveRequest, LeaseKeepAliveResponse> call =
            client.GetConnection().LeaseClient.LeaseKeepAlive(options);
        await call.RequestStream.WriteAsync(new() { ID = lease });
        await call.RequestStream.CompleteAsync();
        long seconds = 0;
        await foreach (LeaseKeepAliveResponse answer in call.ResponseStream.ReadAllAsync())
        {
            seconds = answer.TTL;
        }

        return seconds;
    }
}
