using System.Text;
using System.Text.Json;
using Etcdserverpb;
using Google.Protobuf;
using Weft.Controller.State;
using Weft.IO;
using Weft.Model;

namespace Weft.Controller.Replicas;

/// <summary>
/// Intents in etcd, which only the leader writes. Under the prefix, <c>intents/KEY</c> has a document, and
/// <c>parts/KEY/N</c> the rest of a long one. <c>head</c> names the last commit.
/// </summary>
/// <remarks>
/// A commit too large for one transaction is first put aside as <c>staged/COMMIT/N</c>, each a transaction in
/// protobuf's form. It counts from the moment that <c>head</c> names it, and whoever leads then carries it out.
/// </remarks>
/// <param name="term">Null to read only.</param>
internal sealed class EtcdStore(EtcdCluster etcd, Term? term) : IIntentStore
{
    public const int Version = 1;

    public const string HeadName = "head";

    /// <summary>By default etcd takes 128 operations and 1.5 MiB in a request.</summary>
    private const int MaxOperations = 120, MaxBatchBytes = 1 << 20, PartBytes = 512 << 10;

    private const string Documents = "intents/", Parts = "parts/", Staged = "staged/";

    private readonly AsyncLock commits = new();

    /// <summary>The number of parts of each document.</summary>
    private readonly Dictionary<string, int> partCounts = [];

    /// <summary>Transactions that must run before the next commit. Each may run twice.</summary>
    private readonly Queue<TxnRequest> unfinished = [];

    private bool isLoaded;

    public string Name => $"{etcd.Site}";

    /// <summary>Reads one of the store's own keys, all of which have a version.</summary>
    public static T ReadOwn<T>(EtcdCluster etcd, string name, ByteString value)
    {
        try
        {
            JsonElement document = JsonElement.Parse(value.Span);
            return document.GetProperty("version").GetInt32() is > Version and int later
                ? throw new InputException(
                    $"{etcd.Site}: the state has version {later}, and this Weft reads up to {Version}; upgrade Weft")
                : document.Deserialize<T>(Json.Options)!;
        }
        catch (Exception error)
            when (error is JsonException or InvalidOperationException or KeyNotFoundException or FormatException)
        {
            throw new InputException(
                $"{etcd.Site}: the key '{name}' belongs to another program; choose another prefix", error);
        }
    }

    public Task<IReadOnlyList<KeyValuePair<string, string>>> LoadAsync() => commits.RunAsync(ReadAllAsync);

    public Task CommitAsync(IReadOnlyList<IntentChange> changes) => commits.RunAsync(async () =>
    {
        Term held = term ?? throw new InvalidOperationException("only a leader commits");
        (string commit, Dictionary<string, int> counts) = ($"{Guid.NewGuid():N}", []);
        TxnRequest decision;
        List<(string Name, TxnRequest Batch)> staged = [];
        try
        {
            if (!isLoaded)
            {
                await ReadAllAsync();
            }

            await FinishAsync();

            // A read also needs a majority. If it fails, nothing has been written; a failed write leaves that open.
            long revision = await held.ReadHeadRevisionAsync();
            Compare isLatest = new()
            {
                Key = etcd.Key(HeadName),
                Target = Compare.Types.CompareTarget.Mod,
                ModRevision = revision,
            };
            List<TxnRequest> batches = Batches(
                changes.Reverse().DistinctBy(change => change.Key).SelectMany(change => Operations(change, counts)));
            decision = batches is [{ } only] ? only : new();
            foreach ((int index, TxnRequest batch) in batches.Count > 1 ? batches.Index() : [])
            {
                string name = $"{Staged}{commit}/{index}";
                staged.Add((name, batch));
                await etcd.TransactAsync(
                    new() { Compare = { held.Fence }, Success = { Put(name, batch.ToByteString()) } });
            }

            decision.Compare.Add([held.Fence, isLatest]);
        }
        catch (Refusal refusal)
        {
            throw Abandon(refusal);
        }

        if (await DecideAsync(held, decision, commit) is { } refused)
        {
            throw Abandon(refused);
        }

        staged.ForEach(each => unfinished.Enqueue(Once(each.Name, each.Batch)));
        foreach ((string key, int count) in counts)
        {
            partCounts.Remove(key);
            if (count > 0)
            {
                partCounts[key] = count;
            }
        }

        try
        {
            await FinishAsync();
        }
        catch (Refusal)
        {
            // The commit stands, and the next one finishes it.
        }

        return true;

        // The next commit first deletes what this one has staged.
        Refusal Abandon(Refusal cause)
        {
            staged.ForEach(each => unfinished.Enqueue(Once(each.Name, new())));
            return Refusal.Unavailable($"nothing was changed, as {cause.Message}");
        }
    });

    /// <summary>The cluster and the term stay their owner's.</summary>
    public void Dispose()
    {
    }

    private static string NameOf(string key, int part) => part == 0 ? Documents + key : $"{Parts}{key}/{part}";

    private static List<TxnRequest> Batches(IEnumerable<RequestOp> operations)
    {
        List<TxnRequest> batches = [new()];
        int bytes = 0;
        foreach (RequestOp operation in operations)
        {
            int size = operation.CalculateSize();
            if (batches[^1].Success.Count == MaxOperations || bytes + size > MaxBatchBytes)
            {
                batches.Add(new());
                bytes = 0;
            }

            batches[^1].Success.Add(operation);
            bytes += size;
        }

        return batches;
    }

    private async Task<IReadOnlyList<KeyValuePair<string, string>>> ReadAllAsync()
    {
        Dictionary<string, ByteString> values = (await etcd.GetAllAsync()).ToDictionary();
        string? commit = values.TryGetValue(HeadName, out ByteString? head)
            ? ReadOwn<Head>(etcd, HeadName, head).Commit
            : null;
        unfinished.Clear();
        foreach (string name in values.Keys.Where(name => name.StartsWith(Staged, StringComparison.Ordinal)).ToList())
        {
            bool wasDecided = name.StartsWith($"{Staged}{commit}/", StringComparison.Ordinal);
            TxnRequest batch = wasDecided ? TxnRequest.Parser.ParseFrom(values[name]) : new();
            foreach (RequestOp operation in batch.Success)
            {
                string changed = etcd.NameOf(operation.RequestPut?.Key ?? operation.RequestDeleteRange.Key);
                values.Remove(changed);
                if (operation.RequestPut is { } put)
                {
                    values[changed] = put.Value;
                }
            }

            if (term is not null)
            {
                unfinished.Enqueue(Once(name, batch));
            }
        }

        partCounts.Clear();
        List<KeyValuePair<string, string>> documents = [];
        foreach (string name in values.Keys.Where(name => name.StartsWith(Documents, StringComparison.Ordinal)))
        {
            string key = name[Documents.Length..];
            List<string> parts =
                [.. Enumerable.InfiniteSequence(0, 1).Select(part => NameOf(key, part)).TakeWhile(values.ContainsKey)];
            partCounts[key] = parts.Count;
            documents.Add(new(key, Encoding.UTF8.GetString([.. parts.SelectMany(part => values[part].ToByteArray())])));
        }

        isLoaded = true;
        return documents;
    }

    /// <returns>Null if the commit is stored; or else why etcd refused it, which does not end the term.</returns>
    /// <exception cref="Refusal">The term is over, or was ended because the outcome is unknown.</exception>
    private async Task<Refusal?> DecideAsync(Term held, TxnRequest decision, string commit)
    {
        ByteString head =
            ByteString.CopyFrom(JsonSerializer.SerializeToUtf8Bytes(new Head(Version, commit), Json.Options));
        RequestOp readHead = new() { RequestRange = new() { Key = etcd.Key(HeadName) } };
        decision.Success.Add([Put(HeadName, head), readHead]);
        decision.Failure.Add(readHead);
        long before = decision.Compare[^1].ModRevision;
        string cause;
        try
        {
            // If the first attempt got through, a retry fails its comparison but finds this commit in the head.
            (Mvccpb.KeyValue? found, Refusal? refused) = await RunDecisionAsync(decision);
            if (found?.Value == head)
            {
                held.LastCommit = found.ModRevision;
                return null;
            }

            if (refused is not null)
            {
                return refused;
            }

            cause = (found?.ModRevision ?? 0) == before
                ? "nothing was changed, as this replica no longer leads"
                : "the change may or may not have been stored, as this replica no longer leads";
        }
        catch (Refusal refusal)
        {
            cause = $"the change may or may not have been stored, as {refusal.Message}";
        }

        // The next leader reads from etcd what was stored.
        held.End("a commit has failed");
        throw Refusal.Unavailable(cause);
    }

    /// <returns>The head as it is afterwards, and etcd's refusal if it gave one.</returns>
    private async Task<(Mvccpb.KeyValue? Head, Refusal? Refused)> RunDecisionAsync(TxnRequest decision)
    {
        try
        {
            return ((await etcd.TransactAsync(decision)).Responses[^1].ResponseRange.Kvs.FirstOrDefault(), null);
        }
        catch (Refusal refusal) when (refusal.IsDefinite)
        {
            // etcd may store the write that crosses its quota and still answer with an error.
            return (await etcd.GetAsync(HeadName, CallTimeouts.Brief), refusal);
        }
    }

    private async Task FinishAsync()
    {
        while (unfinished.TryPeek(out TxnRequest? next))
        {
            await etcd.TransactAsync(next);
            unfinished.Dequeue();
        }
    }

    /// <summary>Carries out a staged batch and removes it, if it is still there.</summary>
    private TxnRequest Once(string name, TxnRequest batch) => new()
    {
        Compare =
        {
            term!.Fence,
            new Compare { Key = etcd.Key(name), Result = Compare.Types.CompareResult.Greater, Version = 0 },
        },
        Success = { batch.Success, Delete(name) },
    };

    /// <param name="counts">Gets the document's new number of parts.</param>
    private IEnumerable<RequestOp> Operations(IntentChange change, Dictionary<string, int> counts)
    {
        byte[][] parts = change.Document is { } text
            ? [.. Encoding.UTF8.GetBytes(text).Chunk(PartBytes).DefaultIfEmpty([])]
            : [];
        counts[change.Key] = parts.Length;
        return Enumerable.Range(0, Math.Max(parts.Length, partCounts.GetValueOrDefault(change.Key))).Select(part =>
            part < parts.Length
                ? Put(NameOf(change.Key, part), ByteString.CopyFrom(parts[part]))
                : Delete(NameOf(change.Key, part)));
    }

    private RequestOp Put(string name, ByteString value) =>
        new() { RequestPut = new() { Key = etcd.Key(name), Value = value } };

    private RequestOp Delete(string name) => new() { RequestDeleteRange = new() { Key = etcd.Key(name) } };

    private sealed record Head(int Version, string Commit);
}
