using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Tests.Lowering;

/// <summary>Deprecated forms that p4c once accepted, and that published programs still use.</summary>
public sealed class DeprecatedFormTests
{
    [Theory]
    [InlineData("B = 1 << A;", "03080000 09000000")]
    [InlineData("B = (1 << A) - 1;", "03070000 09ff0000")]
    [InlineData("B |= 3 << A << 1;", "03300000 09000000")]
    [InlineData("B = (bit<8>)((bit<16>)(1 << A) >> 8);", "03000000 09020000")]
    [InlineData("if (A & (1 << (A - 2)) != 0) { B = 1; }", "03010000 09000000")]
    public void A_shifted_int_takes_the_width_of_its_context(string statement, string expected)
    {
        Sketch sketch = new(statement);

        Assert.Equal(expected, sketch.Run("03000000 09000000"));
        AssertWarns(sketch, "a run-time shift of an 'int'");
    }

    [Theory]
    [InlineData("control Add(in register<bit<8>> r, inout bit<8> x)", "Add.apply(cells, A);")]
    [InlineData("control Add(inout bit<8> x)(in register<bit<8>> r)", "add.apply(A);", "Add(cells) add;")]
    public void An_extern_can_be_passed_as_in(string head, string use, string instance = "")
    {
        Sketch sketch = new(use)
        {
            Top = head + " { apply { bit<8> sum; r.read(sum, 0); x = x + sum; r.write(0, x); } }",
            Locals = $"register<bit<8>>(1) cells; {instance}",
        };

        Assert.Equal("02000000 05000000", sketch.Run("02000000 03000000"));
        AssertWarns(sketch, "'in' on a parameter that takes an extern");
    }

    [Fact]
    public void An_externs_constructor_can_have_in_parameters() =>
        AssertWarns(new Sketch { Top = "extern Own { Own(in bit<8> size); }" }, "'in' on a constructor's parameter");

    [Theory]
    [InlineData("control c(inout packet_in p) { apply { } }")]
    [InlineData("control c(in packet_in p);")]
    public void An_extern_takes_no_direction_elsewhere(string declaration) =>
        Assert.Contains("cannot have a direction", new Sketch { Top = declaration }.Refusal());

    [Fact]
    public void Ingress_can_ask_for_a_recirculation()
    {
        Sketch sketch = new(
            "C = meta.kept; if (A == 0) { A = 1; meta.kept = 7; recirculate_preserving_field_list(1); }")
        {
            Egress = "B = B + 1;",
            Metadata = "@field_list(1) bit<8> kept;",
        };

        Assert.Equal("01020700 02010000", sketch.Run("00000000 02000000"));
        AssertWarns(sketch, "a recirculation in ingress");
    }

    [Fact]
    public void A_number_stands_for_a_list_that_keeps_nothing()
    {
        Sketch sketch = new("B = meta.kept; meta.kept = 9;")
        {
            Metadata = "bit<8> kept;",
            Egress = "if (A == 0) { A = 1; recirculate(0); }",
        };

        Assert.Equal("01000000", sketch.Run("00070000"));
        AssertWarns(sketch, "'recirculate' is deprecated");
    }

    [Fact]
    public void Egress_can_read_its_queue() =>
        Assert.Equal("01000000", new Sketch { Egress = "B = (bit<8>)std.qid;" }.Run("01070000"));

    private static void AssertWarns(Sketch sketch, string words)
    {
        IReadOnlyList<Diagnostic> all = sketch.Compile().Diagnostics;
        Assert.NotEmpty(all);
        Assert.All(all, each => Assert.Equal((Severity.Warning, "deprecated"), (each.Severity, each.Code)));
        Assert.All(all, each => Assert.Contains(words, each.Message));
    }
}
