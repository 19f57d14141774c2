using System.Runtime.InteropServices;

namespace Weft.Cli;

/// <summary>Turns signals into a request to stop. A second one ends the process at once, should it be stuck.</summary>
internal sealed class StopSignals : IDisposable
{
    private readonly List<PosixSignalRegistration> registrations;

    public StopSignals(CancellationTokenSource stop, params IEnumerable<PosixSignal> signals) => registrations =
    [
        .. signals.Select(signal => PosixSignalRegistration.Create(signal, context =>
        {
            context.Cancel = true;
            if (IsForAnother?.Invoke(signal) != true)
            {
                context.Cancel = !stop.IsCancellationRequested;
                stop.Cancel();
            }
        })),
    ];

    /// <summary>Whether a signal is meant for a child process, and so is ignored here.</summary>
    public Func<PosixSignal, bool>? IsForAnother { get; set; }

    public void Dispose() => registrations.ForEach(registration => registration.Dispose());
}
