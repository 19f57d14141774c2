using System.Security.Cryptography.X509Certificates;
using Weft.Lab;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

public class ControllerTlsTests
{
    [Fact]
    public void A_controller_speaks_tls_to_its_users_and_to_switches_that_it_trusts()
    {
        using ScratchFolder files = new();
        using TestNetwork network = new(2);
        network.Switches.Ip("link set lo up");
        using X509Certificate2 authority = Certificates.Issue("authority", null);
        using X509Certificate2 stranger = Certificates.Issue("stranger", null);
        string trusted = authority.Save(files, "ca").Certificate;
        (string certificate, string key) = Certificates.Issue("both", authority).Save(files, "both");
        (string otherCertificate, string otherKey) = stranger.Save(files, "stranger");
        RunningTool Start(string arguments) => network.Own(new RunningTool(network.Switches, [], arguments));
        string Net(string arguments)
        {
            RunningTool client = Start(
                $"net {arguments} --controller https://127.0.0.1:8181 --controller-cacert {trusted} "
                + $"--token-file {files.PathOf("token")}");
            Assert.True(client.AwaitExit() == 0, client.Output);
            return client.Output;
        }

        RunningTool Switch(string flags, string ownCertificate, string ownKey) => Start(
            $"switch --no-p4 {flags} --grpc-server-ssl --grpc-server-cert {ownCertificate} --grpc-server-key {ownKey}");

        RunningTool[] servers =
        [
            Switch(
                $"-i 1@p1 -i 2@p2 --cpu-port 255 --grpc-server-cacert {trusted} --grpc-server-with-client-auth",
                certificate, key),
            Switch("--grpc-server-addr 9560", otherCertificate, otherKey),
        ];
        RunningTool controller = Start(
            $"controller --state {files.PathOf("state")} --token-file {files.PathOf("token")} --cert {certificate} "
            + $"--key {key} --switch-cacert {trusted} --switch-cert {certificate} --switch-key {key}");
        controller.Await("https://127.0.0.1:8181/?token=");
        Array.ForEach(servers, server => server.Await("P4Runtime"));

        Net("add s1 127.0.0.1:9559");
        Net("add s2 127.0.0.1:9560");

        controller.Await("s1 now runs hybrid").Await("s2 at 127.0.0.1:9560: TLS failed");
        network.AssertPing(1, 2);
    }
}
