using System.CommandLine;
using System.Net;
using Weft.Agent.Thrift;
using Weft.Agent.Thrift.Calls;
using Weft.Agent.Thrift.Notifications;
using Weft.Cli.Shims;
using Weft.IO;
using Weft.Ports;
using Weft.Switch;

namespace Weft.Cli;

/// <summary>The flags of a switch's Thrift server. Only a stand-in for BMv2 listens without being asked.</summary>
internal sealed class ThriftFlags
{
    private readonly Option<int?> port =
        NumberOption.Create(
            "--thrift-port", 0, ushort.MaxValue, "Serve BMv2's Thrift API, for 'weft cli', on this port.");

    private readonly Option<string?> host = new("--thrift-ip")
    {
        Description = "The address to serve it on. Default: 127.0.0.1.",
        HelpName = "ADDRESS",
    };

    private readonly Option<string?> notifications = new("--notifications-addr")
    {
        Description = "Publish digests, idle entries and port changes to nanomsg subscribers.",
        HelpName = "ipc://PATH",
    };

    private readonly Option<bool> enableSwap = new("--enable-swap")
    {
        Description = "Let Thrift clients replace the program.",
    };
    private readonly Option<bool> disableSwap = new("--disable-swap") { Hidden = true };
    private readonly Original? original;

    public ThriftFlags(Command command, Original? original)
    {
        this.original = original;
        foreach (Option option in (Option[])[port, host, notifications, enableSwap, disableSwap])
        {
            command.Add(option);
        }
    }

    public Bmv2Switch Target(ParseResult parsed, P4Device device, PacketLoop loop, ulong deviceId) => new(device)
    {
        DeviceId = (long)deviceId,
        AllowsSwap = (parsed.GetValue(enableSwap) || original == Original.SimpleSwitchGrpc)
            && !parsed.GetValue(disableSwap),
        AddPort = (number, name) => loop.AddPort(device, number, name),
        RemovePort = number => loop.RemovePort(device, number),
    };

    public NanomsgPublisher? Publish(ParseResult parsed, Bmv2Switch target, Action<string> notice)
    {
        NanomsgPublisher? publisher =
            parsed.GetValue(notifications) is { } address ? new(address)
            : original is null or Original.Stratum ? null
            : IfFree(() => new NanomsgPublisher($"ipc:///tmp/bmv2-{(ulong)target.DeviceId}-notifications.ipc"), notice);
        if (publisher is not null)
        {
            target.Notifier.PublishOn(publisher);
        }

        return publisher;
    }

    public ThriftServer? Serve(ParseResult parsed, Bmv2Switch target, Action<string> notice)
    {
        string text = parsed.GetValue(host) ?? Originals.DefaultHost(original);
        IPAddress address = IPAddress.TryParse(text, out IPAddress? given)
            ? given
            : throw new UsageException($"--thrift-ip takes an IP address, not '{text}'");
        return (parsed.GetValue(port), original) switch
        {
            ({ } number, _) => Listen(number),
            (_, Original.SimpleSwitchGrpc) => IfFree(() => Listen(ThriftServer.DefaultPort), notice),
            (_, Original.Stratum) => null,
            _ => original is null && parsed.GetValue(host) is null ? null : Listen(ThriftServer.DefaultPort),
        };

        ThriftServer Listen(int number)
        {
            ThriftServer server = new(target, new IPEndPoint(address, number));
            if (parsed.GetValue(host) is null && !IPAddress.IsLoopback(address))
            {
                notice($"warning: Thrift is served on {address}, so anyone who can reach it can control the switch");
            }

            return server;
        }
    }

    /// <summary>
    /// Not every build of BMv2 has these servers, so scripts may start several switches on their defaults.
    /// </summary>
    public static T? IfFree<T>(Func<T> start, Action<string> notice)
        where T : class
    {
        try
        {
            return start();
        }
        catch (InputException error)
        {
            notice($"{error.Message}; going on without");
            return null;
        }
    }
}
