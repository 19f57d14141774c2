using System.Net;
using CsCheck;
using Weft.Compiler.Diagnostics;
using Weft.Compiler.Tests.Semantics;

namespace Weft.Compiler.Tests.Diagnostics;

public class HintTests
{
    private const string Core = "#include <core.p4>", Architecture = "#include <v1model.p4>";

    [Fact]
    public void A_forgotten_include_is_one_error_that_names_it()
    {
        const string Help = $"add '{Architecture}' at the top of the program";

        Assert.Equal(Help, Assert.Single(Router.With(Architecture, "")).Help());
        Assert.Equal(Help, Assert.Single(Router.With(Architecture, "", Core, "")).Help());
        Assert.Equal(
            "add '#include <psa.p4>' at the top of the program",
            Assert.Single(Router.ForPsaWith("#include <psa.p4>", "", Core, "")).Help());
        Checked.Text("parser p(packet_in packet, packet_out other);").IsRefusedWith($"add '{Core}'");
    }

    [Fact]
    public void A_forgotten_include_hides_no_other_mistake() => Assert.Equal(
        ["standard_metadata_t", "mak"],
        Router.With(Architecture, "", "= mac;", "= mak;").Select(error => error.Marked()));

    [Fact]
    public void A_program_with_an_architecture_of_its_own_is_offered_no_other() => Assert.Null(
        Assert.Single(Checked.Text($"{Core}\npackage Mine(); control c(in standard_metadata_t m);").Errors).Help());

    [Theory]
    [InlineData("10.0.1.1", "0x0A000101")]
    [InlineData("010.000.001.255", "0x0A0001FF")]
    [InlineData("00:11:22:33:44:55", "0x001122334455")]
    [InlineData("0a:00:00:00:01:ff", "0x0A00000001FF")]
    [InlineData("ff:ff:ff:ff:ff:ff", "0xFFFFFFFFFFFF")]
    [InlineData("08-00-2B-00-00-01", "0x08002B000001")]
    [InlineData("0800.2b00.0001", "0x08002B000001")]
    [InlineData("2001:db8::1", "0x20010DB8000000000000000000000001")]
    [InlineData("ff02::1:2", "0xFF020000000000000000000000010002")]
    [InlineData("::ffff:10.0.0.1", "0x00000000000000000000FFFF0A000001")]
    [InlineData("10.0.1.7/22", "0x0A000000 &&& 0xFFFFFC00")]
    [InlineData("fe80::/10", "0xFE800000000000000000000000000000 &&& 0xFFC00000000000000000000000000000")]
    public void An_address_is_offered_as_a_number_wherever_it_stands(string address, string number) => Assert.All(
        new (string Place, string Code)[]
        {
            ("/*ingress*/", $"if (hdr.ip.dst == {address}) {{ }}"),
            ("/*ingress*/", $"forward({address}, 1);"),
            ("/*ingress*/", $"hdr.ip.dst={address};"),
            ("/*table*/", $"const entries = {{ {address}: forward(1, 1); }}"),
            ("0x800", address),
            ("/*top*/", $"#define ADDRESS {address}\nconst bit<128> address = ADDRESS;"),
        },
        each =>
        {
            Diagnostic error = Assert.Single(Router.With(each.Place, each.Code));
            Assert.StartsWith($"'{address}' is a", error.Message, StringComparison.Ordinal);
            Assert.EndsWith($"'{number}'", error.Help(), StringComparison.Ordinal);
        });

    [Fact]
    public void Any_ip_address_is_offered_with_its_own_bytes() => Gen.Bool.Select(isIpv4 => isIpv4 ? 4 : 16)
        .SelectMany(length => Gen.OneOf(Gen.Byte, Gen.Const((byte)0)).Array[length]).Check(100, bytes =>
            Checked.Text($"const int a = {new IPAddress(bytes)};").IsRefusedWith($"'0x{Convert.ToHexString(bytes)}'"));

    [Fact]
    public void An_address_in_quotes_is_offered_as_a_number() => Assert.Equal(
        "write it as the number '0x0A000101'",
        Assert.Single(Router.With("/*ingress*/", "hdr.ip.dst = \"10.0.1.1\";")).Help());

    [Fact]
    public void What_only_looks_like_an_address_is_left_alone()
    {
        Checked.InControl("x = 60-10-10-10-10-10; x = s.flag?8w10:11;").IsAccepted();
        Checked.InControl("x = 10.0.1.256;").IsRefusedWith("expected a member's name");
        Checked.InControl("x = E::a;").IsRefusedWith("expected ';'");
    }

    [Theory]
    [InlineData("= mac;", "= mac_;", "mac")]
    [InlineData("= mac;", "= mac_tt;", null)]
    [InlineData("= mac;", "= exac;", null)]
    [InlineData("= mac;", "= tru;", null)]
    [InlineData("= port;", "= prot;", "port")]
    [InlineData("hdr.eth.dst =", "header_.eth.dst =", null)]
    [InlineData("hdr.eth.dst =", "hdrs.eth.dst =", "hdr")]
    [InlineData("hdr.eth.dst =", "prot =", null)]
    [InlineData("/*ingress*/", "metadat.x = 1;", null)]
    [InlineData("/*ingress*/", "bit<8> count; cuont = 1;", "count")]
    [InlineData("/*ingress*/", "countr(1);", null)]
    [InlineData("/*ingress*/", "forwrd(1, 1);", "forward")]
    [InlineData("/*ingress*/", "sen.count(1);", "seen")]
    [InlineData("/*parser*/", "verify(tru, error.NoMatch);", "true")]
    [InlineData("/*parser*/", "verify(true, eror.NoMatch);", "error")]
    [InlineData("routes.apply", "route.apply", "routes")]
    [InlineData("HashAlgorithm.", "HashAlgoritm.", "HashAlgorithm")]
    [InlineData("default:", "defualt:", "default")]
    [InlineData("(mac_t mac", "(mact mac", "mac_t")]
    public void Only_what_may_stand_there_is_suggested(string right, string wrong, string? meant) =>
        Assert.Equal(
            meant is null ? null : $"did you mean '{meant}'?", Assert.Single(Router.With(right, wrong)).Help());
}
