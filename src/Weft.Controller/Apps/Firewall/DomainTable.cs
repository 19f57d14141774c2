using System.Net;
using Weft.Controller.State;
using Weft.Controller.View;
using Weft.IO;

namespace Weft.Controller.Apps.Firewall;

/// <summary>An address of a domain, as it is stored. Hosts keep an answer across a restart of the controller.</summary>
/// <param name="At">Where the answer came in, from <paramref name="Server"/> for <paramref name="Client"/>.</param>
internal sealed record LearntAddress(
    string Domain, string Address, DateTimeOffset Expires, PortId At, string Server, string Client);

/// <summary>The addresses that trusted DNS servers have given for the domains that rules name.</summary>
internal sealed class DomainTable(NetworkController controller, FirewallApp app)
{
    public const int MaxAddresses = 16_384;

    private const string Prefix = "firewall/domains/";

    /// <summary>An answer that may not be kept at all still serves the connection that it was asked for.</summary>
    private static readonly TimeSpan MinLife = TimeSpan.FromSeconds(2), MaxLife = TimeSpan.FromDays(1);

    private readonly Dictionary<string, LearntAddress> byKey = [];
    private readonly Dictionary<string, HashSet<string>> keysByAddress = [];
    private readonly HashSet<string> unsaved = [];
    private bool wasFull;

    public List<DomainReport> Report =>
    [
        .. byKey.Values.Where(each => each.Expires > Now).OrderBy(KeyOf, StringComparer.Ordinal).Select(each =>
            new DomainReport(each.Domain, each.Address, (long)Math.Ceiling((each.Expires - Now).TotalSeconds))),
    ];

    private DateTimeOffset Now => controller.Time.GetUtcNow();

    public void Start()
    {
        foreach (LearntAddress stored in controller.Intents.All<LearntAddress>(Prefix))
        {
            Put(IPAddress.IsValid(stored.Server) && IPAddress.IsValid(stored.Client)
                ? stored
                : throw new InputException($"the intent '{KeyOf(stored)}' has an address that cannot be read"));
        }

        unsaved.Clear();
        Follow();
        controller.Every(controller.Options.Interval, "storing the domains' addresses", SaveAsync);
    }

    public List<string> DomainsOf(IPAddress address) =>
    [
        .. (keysByAddress.GetValueOrDefault($"{address}") ?? []).Select(key => byKey[key])
            .Where(each => each.Expires > Now).Select(each => each.Domain).Order(StringComparer.Ordinal),
    ];

    /// <returns>Whether the frame is a DNS answer.</returns>
    public bool Receive(PortId at, ReadOnlySpan<byte> frame)
    {
        DnsAnswer? answer = DnsAnswer.Parse(frame);
        if (answer?.Domain is { } domain && app.Policy.Learns(at, answer.Server, answer.Client, domain))
        {
            foreach ((IPAddress address, TimeSpan life) in answer.Addresses)
            {
                DateTimeOffset expires = Now.AddTicks(Math.Clamp(life.Ticks, MinLife.Ticks, MaxLife.Ticks));
                Learn(new LearntAddress(domain, $"{address}", expires, at, $"{answer.Server}", $"{answer.Client}"));
            }
        }

        return answer is not null;
    }

    /// <summary>Forgets what the policy in force would not have learnt.</summary>
    public void Follow() => Forget(each =>
        !app.Policy.Learns(each.At, IPAddress.Parse(each.Server), IPAddress.Parse(each.Client), each.Domain));

    private static string KeyOf(LearntAddress learnt) => $"{Prefix}{learnt.Domain}/{learnt.Address}";

    /// <summary>Another host may still hold an earlier answer, so a later one never shortens its time.</summary>
    private void Learn(LearntAddress learnt)
    {
        LearntAddress? before = byKey.GetValueOrDefault(KeyOf(learnt));
        if (before is null ? byKey.Count < MaxAddresses : before.Expires < learnt.Expires)
        {
            Put(learnt);
        }
        else if (before is null && !wasFull)
        {
            wasFull = true;
            controller.Journal.Add($"firewall: domains have {MaxAddresses} addresses, so new ones are not learnt");
        }
    }

    private void Put(LearntAddress learnt)
    {
        string key = KeyOf(learnt);
        byKey[key] = learnt;
        (keysByAddress.GetValueOrDefault(learnt.Address) ?? (keysByAddress[learnt.Address] = [])).Add(key);
        unsaved.Add(key);
    }

    private void Forget(Func<LearntAddress, bool> isGone)
    {
        foreach ((string key, LearntAddress gone) in byKey.Where(each => isGone(each.Value)).ToList())
        {
            byKey.Remove(key);
            unsaved.Add(key);
            if (keysByAddress[gone.Address].Remove(key) && keysByAddress[gone.Address].Count == 0)
            {
                keysByAddress.Remove(gone.Address);
            }
        }

        wasFull &= byKey.Count > MaxAddresses / 2;
    }

    /// <summary>An address counts at once, and is stored with the others of the same interval.</summary>
    private Task SaveAsync()
    {
        DateTimeOffset now = Now;
        Forget(each => each.Expires <= now);
        return unsaved.Count == 0 ? Task.CompletedTask : controller.ChangeAsync(async () =>
        {
            List<(string Key, LearntAddress? Learnt)> saved =
                [.. unsaved.Select(key => (key, byKey.GetValueOrDefault(key)))];
            await controller.Intents.CommitAsync([.. saved.Select(each =>
                each.Learnt is null ? IntentChange.Delete(each.Key) : IntentChange.Put(each.Key, each.Learnt))]);
            unsaved.ExceptWith(
                saved.Where(each => byKey.GetValueOrDefault(each.Key) == each.Learnt).Select(each => each.Key));
            return true;
        });
    }
}
