using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Tests.Semantics;

/// <summary>What the front end makes of a text.</summary>
internal sealed record Checked(CheckedProgram? Program, DiagnosticBag Bag)
{
    /// <summary>Declarations that <see cref="InControl"/> programs can use.</summary>
    private const string Prelude = """
        #include <core.p4>
        header H { bit<8> a; bit<16> b; }
        struct S { H h; H[3] stack; bool flag; }
        enum bit<8> E { one = 1, two = 2 }
        enum Plain { first, second }
        type bit<8> N;
        extern void take<T>(in T value);
        extern void fill<T>(out T value);
        extern bit<8> both(in bit<8> x, in bit<8> y = 7);

        """;

    public List<Diagnostic> Errors => [.. Bag.All.Where(each => each.Severity == Severity.Error)];

    /// <summary>Without the one about a missing main.</summary>
    public List<Diagnostic> Warnings =>
        [.. Bag.All.Where(each => each is { Severity: Severity.Warning, Code: not "missing" })];

    /// <summary>The program, which must have no errors.</summary>
    public CheckedProgram Clean => Program ?? throw new InvalidOperationException(Bag.ToString());

    public static Checked Text(string text, SourceOptions? options = null, string path = "test.p4")
    {
        DiagnosticBag bag = new();
        return new Checked(FrontEnd.CheckText(path, text, options ?? new SourceOptions(), bag), bag);
    }

    public static Checked TopLevel(string declarations) => Text(Prelude + declarations);

    public static Checked InControl(string statements, string locals = "") => TopLevel(
        "control c(inout S s, inout bit<8> x, inout int<8> signed, in bit<16> y) "
            + $"{{ {locals} apply {{ {statements} }} }}");

    public T Find<T>(string name)
        where T : Symbol => Clean.Declarations.OfType<T>().Single(symbol => symbol.Name == name);

    /// <summary>
    /// Asserts that there is one error, with no follow-on errors, and that it contains the given words.
    /// </summary>
    public void IsRefusedWith(string words)
    {
        Assert.True(Errors.Count == 1, $"Expected one error, but got:\n{Bag}");
        Assert.Contains(words, Errors[0].ToString(), StringComparison.Ordinal);
        Assert.Null(Program);
    }

    public void IsAccepted() => Assert.True(Program is not null, Bag.ToString());
}
