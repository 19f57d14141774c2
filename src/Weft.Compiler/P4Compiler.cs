using Weft.Compiler.Diagnostics;
using Weft.Compiler.Lowering;
using Weft.Compiler.Lowering.Portable;
using Weft.Compiler.Lowering.V1Model;
using Weft.Compiler.Semantics;
using Weft.Compiler.Syntax;
using Weft.IO;
using Weft.Model;

namespace Weft.Compiler;

/// <summary>Compiles P4-16 to a <see cref="Pipeline"/>.</summary>
internal static class P4Compiler
{
    /// <summary>The architectures, as P4Info and p4c's <c>--arch</c> name them.</summary>
    public static readonly ImmutableArray<string> Architectures = ["v1model", Psa.Name];

    /// <exception cref="InputException">The file cannot be read.</exception>
    public static CompileResult Compile(string path, CompileOptions? options = null) =>
        CompileText(path, TextFile.Read(path), options);

    /// <param name="name">The name used in messages; its folder is searched for <c>#include "file"</c>.</param>
    public static CompileResult CompileText(string name, string text, CompileOptions? options = null) =>
        DeepStack.Run(() => Run(name, text, options ?? new CompileOptions()));

    private static CompileResult Run(string name, string text, CompileOptions options)
    {
        DiagnosticBag diagnostics = new();
        CheckedProgram? program = FrontEnd.CheckText(name, text, options.Source, diagnostics);
        Lowerer? lowered = program?.Main is { } main && ArchitectureOf(main, options, diagnostics) is { } architecture
            ? Lowerer.Run(name, program, architecture, diagnostics)
            : null;
        if (lowered is not null && !diagnostics.HasErrors)
        {
            CrossBlockWarnings.Report(lowered);
        }

        return new CompileResult(name, diagnostics, lowered);
    }

    private static Func<Lowerer, Architecture>? ArchitectureOf(
        InstanceSymbol main, CompileOptions options, DiagnosticBag diagnostics)
    {
        switch (main.Type is BlockType { Symbol: { Kind: BlockKind.Package } symbol } ? symbol.Name : null)
        {
            case V1ModelArchitecture.Package:
                return lowerer => new V1ModelArchitecture(lowerer) { DropsAssertions = options.DropsAssertions };
            case PsaArchitecture.Package:
                return lowerer => new PsaArchitecture(lowerer) { DropsAssertions = options.DropsAssertions };
        }

        string package = (main.Type as DeclaredType)?.Declaration.Name ?? main.Type.ToString();
        string message = $"'main' is a '{package}', but Weft runs only v1model's 'V1Switch' and PSA's 'PSA_Switch'";
        diagnostics.Add(new Diagnostic(Severity.Error, main.Span, message) { IsBrief = true });
        return null;
    }
}

/// <summary>What the compiler's flags say.</summary>
internal sealed record CompileOptions
{
    /// <summary>Searched in order, and before the files that are built in.</summary>
    public ImmutableArray<string> IncludeFolders { get; init; } = [];

    /// <summary>Each is <c>NAME</c>, <c>NAME=VALUE</c> or <c>NAME(a,b)=VALUE</c>.</summary>
    public ImmutableArray<string> Defines { get; init; } = [];

    /// <inheritdoc cref="SourceOptions.ForcedIncludes"/>
    public ImmutableArray<string> ForcedIncludes { get; init; } = [];

    /// <summary>Whether calls of <c>assert</c> and <c>assume</c> are left out.</summary>
    public bool DropsAssertions { get; init; }

    /// <inheritdoc cref="SourceOptions.EditedText"/>
    public Func<string, string?>? EditedText { get; init; }

    public SourceOptions Source => new()
    {
        IncludeFolders = IncludeFolders,
        Defines = Defines,
        ForcedIncludes = ForcedIncludes,
        EditedText = EditedText,
    };
}
