using System.Collections.Concurrent;
using Microsoft.Win32.SafeHandles;
using Weft.Bpf.Code;
using Weft.Ports.Linux;
using Weft.Switch.Kernel;

namespace Weft.Ports.Kernel;

/// <summary>The tcx program on one interface.</summary>
internal sealed class Hook(int index, KernelInterface end)
{
    public const string Waiting = "is not attached yet";

    private volatile string? obstacle = Waiting;

    public int Index { get; } = index;

    public KernelInterface End { get; } = end;

    /// <inheritdoc cref="InterfaceState.Obstacle"/>
    public string? Obstacle
    {
        get => obstacle;
        set => obstacle = value;
    }

    /// <summary>What the interface has dropped instead of sending, since it was attached.</summary>
    public long SendDrops { get; set; }

    /// <summary>Its count of those at that time.</summary>
    public long EarlierSendDrops { get; set; }
}

/// <summary>
/// Attaches the tcx program, and watches for anything else that wants an interface's frames. A redirected frame reaches
/// nothing behind the program, so such an interface leaves all its frames to user space, which takes only copies.
/// </summary>
/// <remarks>
/// It has a thread of its own, since Linux takes milliseconds for a link, and holds others up meanwhile.
/// </remarks>
internal sealed class HookKeeper : IDisposable
{
    /// <summary>Linux announces no new tcx programs.</summary>
    private const long CheckNanoseconds = 200_000_000;

    private readonly SafeFileHandle program;
    private readonly Action<Hook> changed;
    private readonly ConcurrentDictionary<Hook, bool> wanted = [];
    private readonly Dictionary<Hook, SafeFileHandle?> links = [];
    private readonly Poller poller = new();
    private readonly Thread thread;
    private volatile bool isEnding;

    /// <param name="program">Taken over.</param>
    /// <param name="changed">Called on the keeper's thread when a hook has news, or its interface is blocked.</param>
    public HookKeeper(SafeFileHandle program, NetworkNamespace? space, Action<Hook> changed)
    {
        (this.program, this.changed) = (program, changed);
        thread = new Thread(() => NetworkNamespace.Within(space, Run)) { IsBackground = true, Name = "tcx hooks" };
        thread.Start();
    }

    /// <summary>Either may be null.</summary>
    public void Replace(Hook? earlier, Hook? hook)
    {
        if (earlier != hook)
        {
            _ = earlier is not null && wanted.TryRemove(earlier, out _);
            _ = hook is not null && wanted.TryAdd(hook, true);
            poller.Wake();
        }
    }

    public void AwaitAttached() => SpinWait.SpinUntil(() => wanted.Keys.All(hook => hook.Obstacle != Hook.Waiting));

    /// <summary>Returns once nothing is attached.</summary>
    public void Dispose()
    {
        isEnding = true;
        poller.Wake();
        thread.Join();
        poller.Dispose();
        program.Dispose();
    }

    private bool Run()
    {
        try
        {
            using InterfaceUses uses = new();
            while (!isEnding)
            {
                poller.TakeWake();
                Check(uses);
                poller.WatchForInput(uses.Handle);
                poller.Sleep(isEnding ? 0 : links.Count == 0 ? null : CheckNanoseconds);
            }
        }
        catch (IOException error)
        {
            wanted.Keys.ToList().ForEach(hook => Report(hook, $"cannot be watched: {error.Message}"));
        }

        links.Values.ToList().ForEach(link => link?.Dispose());
        return true;
    }

    private void Check(InterfaceUses interfaces)
    {
        IReadOnlyDictionary<int, string> uses = interfaces.Read();
        foreach (Hook gone in links.Keys.Where(hook => !wanted.ContainsKey(hook)).ToList())
        {
            links[gone]?.Dispose();
            links.Remove(gone);
        }

        foreach (Hook hook in wanted.Keys.TakeWhile(_ => !isEnding))
        {
            try
            {
                if (links.TryAdd(hook, null))
                {
                    hook.EarlierSendDrops = interfaces.SendDropsOf(hook.Index) ?? 0;
                    links[hook] = BpfCalls.AttachToIngress(program, hook.Index);
                }

                if (links[hook] is not null)
                {
                    Report(hook, BpfCalls.CountOnIngress(hook.Index) == 1 ? uses.GetValueOrDefault(hook.Index)
                        : "has another tcx program");
                }

                if (interfaces.SendDropsOf(hook.Index) - hook.EarlierSendDrops is { } drops && drops != hook.SendDrops)
                {
                    hook.SendDrops = drops;
                    changed(hook);
                }
            }
            catch (UnsupportedException error)
            {
                Report(hook, $"is not attached: {error.Message}");
            }
        }
    }

    private void Report(Hook hook, string? obstacle)
    {
        if (hook.Obstacle != obstacle || hook.End.IsBlocked)
        {
            hook.Obstacle = obstacle;
            changed(hook);
        }
    }
}
