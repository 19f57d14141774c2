using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Syntax;

internal abstract record StatementSyntax(SourceSpan Span);

/// <summary>A block; also an empty statement.</summary>
internal sealed record BlockSyntax(
    List<AnnotationSyntax> Annotations, List<StatementSyntax> Statements, SourceSpan Span)
    : StatementSyntax(Span);

internal sealed record DeclarationStatementSyntax(DeclarationSyntax Declaration) : StatementSyntax(Declaration.Span);

/// <param name="Operator">"+" for <c>+=</c>, and so on; null for a plain assignment.</param>
internal sealed record AssignmentSyntax(
    ExpressionSyntax Target, string? Operator, ExpressionSyntax Value, SourceSpan Span) : StatementSyntax(Span);

internal sealed record CallStatementSyntax(CallSyntax Call) : StatementSyntax(Call.Span);

/// <param name="Arms">The <c>if</c> and each <c>else if</c>, of which generated code can have thousands.</param>
internal sealed record IfSyntax(List<IfArmSyntax> Arms, StatementSyntax? Else) : StatementSyntax(Arms[0].Span);

internal sealed record IfArmSyntax(ExpressionSyntax Condition, StatementSyntax Then, SourceSpan Span);

internal sealed record SwitchSyntax(ExpressionSyntax Subject, List<SwitchCaseSyntax> Cases, SourceSpan Span)
    : StatementSyntax(Span);

internal sealed record SwitchCaseSyntax(ExpressionSyntax Label, BlockSyntax? Body);

internal sealed record ForSyntax(
    List<AnnotationSyntax> Annotations,
    List<StatementSyntax> Initializers,
    ExpressionSyntax Condition,
    List<StatementSyntax> Updates,
    StatementSyntax Body,
    SourceSpan Span) : StatementSyntax(Span);

internal sealed record ForInSyntax(
    List<AnnotationSyntax> Annotations,
    VariableSyntax Variable,
    ExpressionSyntax Collection,
    StatementSyntax Body,
    SourceSpan Span) : StatementSyntax(Span);

/// <summary><c>return</c>, <c>exit</c>, <c>break</c> or <c>continue</c>.</summary>
internal sealed record JumpSyntax(string Keyword, ExpressionSyntax? Value, SourceSpan Span) : StatementSyntax(Span);
