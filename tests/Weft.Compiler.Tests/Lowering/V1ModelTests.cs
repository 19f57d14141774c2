using Weft.Model;

namespace Weft.Compiler.Tests.Lowering;

public sealed class V1ModelTests
{
    [Fact]
    public void A_register_can_hold_a_struct()
    {
        Sketch sketch = new("two_t old; r.read(old, 0); r.write(0, { A, (int<8>)B }); C = old.x; D = (bit<8>)old.y;")
        {
            Top = "struct two_t { bit<8> x; int<8> y; }",
            Locals = "register<two_t>(1) r;",
        };
        Assert.Equal("01ff0000 030401ff", sketch.Run("01ff0000 03040000"));
    }

    [Fact]
    public void A_packet_can_choose_among_an_array_of_registers()
    {
        Sketch sketch = new("r[A].read(C, 0); r[A].write(0, B);") { Locals = "register<bit<8>>(1) r[2];" };
        Assert.Equal("00070000 01080000 00090700 05010100", sketch.Run("00070000 01080000 00090000 05010100"));
    }

    [Theory]
    [InlineData("mark_to_drop(std);")]
    [InlineData("mark_to_drop();")]
    public void Either_form_of_mark_to_drop_drops(string call) =>
        Assert.Equal("02000000", new Sketch($"if (A == 1) {{ {call} }}").Run("01000000 02000000"));

    [Theory]
    [InlineData("resubmit_preserving_field_list(1);", "07000000")]
    [InlineData("resubmit_preserving_field_list(2);", "07080000")]
    [InlineData("resubmit({ meta.inner.y });", "00080000")]
    public void A_resubmitted_packet_keeps_the_listed_metadata(string call, string expected)
    {
        Sketch sketch = new(
            $"A = meta.x; B = meta.inner.y; meta = {{ 7, {{ 8 }} }}; if (std.instance_type == 0) {{ {call} }}")
        {
            Top = "struct inner_t { @field_list(2) bit<8> y; }",
            Metadata = "@field_list(1, 2) bit<8> x; inner_t inner;",
        };
        Assert.Equal(expected, sketch.Run("ffff0000"));
    }

    [Fact]
    public void Checksum16_gives_the_internet_checksum() => Assert.Equal(
        "1234edcb",
        new Sketch("bit<16> sum = ck.get({ A, B }); C = sum[15:8]; D = sum[7:0];") { Locals = "Checksum16() ck;" }
            .Run("12340000"));

    [Fact]
    public void Calculations_are_numbered_with_those_in_actions_first()
    {
        Pipeline pipeline = new Sketch("hash(A, HashAlgorithm.crc16, 8w0, { B }, 8w9); second(); first();")
        {
            Locals = """
                action first() { hash(A, HashAlgorithm.crc32_custom, 8w0, { B }, 8w9); }
                action second() { hash(A, HashAlgorithm.crc16_custom, 8w0, { B }, 8w9); }
                """,
        }.Pipeline();
        Assert.Equal(
            ["calc crc32_custom", "calc_0 crc16_custom", "calc_1 crc16"],
            pipeline.Resources.OfType<Calculation>().Select(each => $"{each.Name} {each.Algorithm}"));
    }

    [Fact]
    public void A_direct_meter_writes_where_it_is_read_to()
    {
        Table table = new Sketch("t.apply();")
        {
            Locals = """
                direct_meter<bit<8>>(MeterType.bytes) m;
                action colour() { m.read(D); }
                table t { key = { A: exact; } actions = { colour; } meters = m; }
                """,
        }.Pipeline().Tables.Single();
        Assert.Equal("h.d", Assert.IsType<FieldRef>(table.MeterResult).Field.ToString());
        Assert.Empty(table.Actions[0].Body);
    }

    [Fact]
    public void An_unknown_extern_is_left_for_the_switch_to_bind()
    {
        Pipeline pipeline = new Sketch("A = it.mix(B, C, Mode.Fast);")
        {
            Top = """
                enum Mode { Slow, Fast }
                extern Mixer { Mixer(bit<8> seed); bit<8> mix(in bit<8> x, inout bit<8> y, Mode mode); }
                """,
            Locals = "Mixer(3) it;",
        }.Pipeline();
        ExternInstance instance = Assert.Single(pipeline.Resources.OfType<ExternInstance>());
        Assert.Equal(("I.it", "Mixer"), (instance.Name, instance.TypeName));
        Assert.Equal(("seed", new InArgument(new Constant(3, 8))), Assert.Single(instance.Arguments));
        ExternCall call = Assert.IsType<ExternCall>(Assert.Single(pipeline.Controls.SelectMany(each => each.Body)));
        Assert.Equal("h.a", Assert.IsType<FieldRef>(call.Result).Field.ToString());
        Assert.True(call.Arguments is [InArgument, OutArgument, TextArgument { Text: "Fast" }]);
    }

    [Fact]
    public void A_clone_in_the_wrong_stage_is_refused() => Assert.Contains(
        "only in ingress", new Sketch { Egress = "clone(CloneType.I2E, 1);" }.Refusal(), StringComparison.Ordinal);

    [Fact]
    public void Another_package_is_refused_in_one_line()
    {
        CompileResult result = P4Compiler.CompileText("other.p4", "package Other(); Other() main;");
        Assert.True(result.Failed);
        Assert.Contains(
            "only v1model's 'V1Switch'", Assert.Single(result.Report.Trim().Split('\n')), StringComparison.Ordinal);
    }
}
