using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using Weft.Ports.Linux;

namespace Weft.Cli.Labs;

/// <summary>Runs this same command again in the background, and forwards its messages until it is ready.</summary>
internal static class Background
{
    private const string Variable = "WEFT_IN_BACKGROUND";
    private const string Ready = "\0ready";

    public static bool IsThisProcess => Environment.GetEnvironmentVariable(Variable) is not null;

    /// <returns>The exit code of a start that failed, or else 0.</returns>
    public static int Start()
    {
        // The child gets none of our streams, or whoever reads them would wait for it to end.
        using CancellationTokenSource stop = new();
        using StopSignals signals = new(stop, PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP);
        using Process child = Process.Start(new ProcessStartInfo(Environment.ProcessPath!, ThisProcess.CommandLine[1..])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { [Variable] = "1" },
        })!;
        using CancellationTokenRegistration forwardSignal = stop.Token.Register(() => Processes.Terminate(child.Id));
        while (child.StandardError.ReadLine() is { } line)
        {
            if (line == Ready)
            {
                return CommandRunner.Done;
            }

            Console.Error.WriteLine(line);
        }

        child.WaitForExit();
        return child.ExitCode == 0 ? CommandRunner.WrongInput : child.ExitCode;
    }

    /// <summary>For the process in the background, before it starts any other.</summary>
    public static void Begin()
    {
        Environment.SetEnvironmentVariable(Variable, null);
        ThisProcess.LeaveSession();
    }

    /// <summary>Lets the command in the foreground return. Later messages go to a file.</summary>
    public static void Release(string log)
    {
        TextWriter parent = Console.Error;
        Console.SetError(new LogWriter(log));
        AppDomain.CurrentDomain.UnhandledException += (_, crash) => Console.Error.WriteLine(crash.ExceptionObject);
        parent.WriteLine(Ready);
    }

    /// <summary>Finds the file's end anew for each message, since the hosts' commands append to it too.</summary>
    private sealed class LogWriter(string path) : TextWriter
    {
        public override Encoding Encoding => Encoding.UTF8;

        public override void Write(char value) => Write($"{value}");

        public override void WriteLine(string? value) => Write($"{value}\n");

        public override void Write(string? value)
        {
            try
            {
                File.AppendAllText(path, value);
            }
            catch (IOException)
            {
                // The disk is full, or the lab has ended and taken its folder with it.
            }
        }
    }
}
