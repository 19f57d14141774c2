using System.Net;
using Weft.Agent.Gnmi;
using Weft.Agent.Hosting;
using Weft.Agent.P4Runtime;
using Weft.Switch;

namespace Weft.Controller.Tests;

/// <summary>A switch with one port and no program, served over gRPC on loopback.</summary>
internal static class ServedSwitch
{
    public static Task<GrpcHost> StartAsync(ulong deviceId, string portName = "eth1")
    {
        P4Device device =
            new(new DeviceOptions { CpuPort = 255, DeviceId = deviceId, Externs = ProgramFiles.Externs() });
        device.Ports.Add(1, portName);
        device.Control.Wake = () => Task.Run(() =>
        {
            lock (device)
            {
                while (device.Control.HasWork)
                {
                    device.Advance(0);
                }
            }
        });
        return GrpcHost.StartAsync(
            [new(new(IPAddress.Loopback, 0), new P4RuntimeAgent(device, deviceId, null, TimeProvider.System),
                new GnmiAgent(device, TimeProvider.System))]);
    }
}
