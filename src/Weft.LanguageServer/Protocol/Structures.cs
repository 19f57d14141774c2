namespace Weft.LanguageServer.Protocol;

// The parts of the Language Server Protocol 3.17 that the server uses, under the specification's names.

/// <summary>Both count from 0, and the character in UTF-16 code units.</summary>
internal sealed record Position(int Line, int Character);

internal sealed record Range(Position Start, Position End);

internal sealed record Location(string Uri, Range Range);

internal sealed record TextDocumentIdentifier(string Uri, int? Version = null);

internal sealed record TextDocumentItem(string Uri, int Version, string Text);

internal sealed record TextDocumentContentChangeEvent(string Text, Range? Range = null);

internal sealed record WorkspaceFolder(string Uri);

internal sealed record InitializeParams(string? RootUri = null, List<WorkspaceFolder?>? WorkspaceFolders = null);

internal sealed record DidOpenTextDocumentParams(TextDocumentItem TextDocument);

internal sealed record DidChangeTextDocumentParams(
    TextDocumentIdentifier TextDocument, List<TextDocumentContentChangeEvent?> ContentChanges);

internal sealed record TextDocumentParams(TextDocumentIdentifier TextDocument);

internal sealed record TextDocumentPositionParams(TextDocumentIdentifier TextDocument, Position Position);

internal sealed record ReferenceParams(ReferenceContext Context);

internal sealed record ReferenceContext(bool IncludeDeclaration);

internal sealed record RenameParams(string NewName);

internal enum DiagnosticSeverity { Error = 1, Warning = 2 }

/// <summary>The specification's <c>Diagnostic</c>, a name that the compiler has taken.</summary>
internal sealed record Problem(
    Range Range,
    DiagnosticSeverity Severity,
    string? Code,
    string Message,
    List<DiagnosticRelatedInformation> RelatedInformation)
{
    public string Source { get; } = "weft";
}

internal sealed record DiagnosticRelatedInformation(Location Location, string Message);

internal sealed record PublishDiagnosticsParams(string Uri, int? Version, List<Problem> Diagnostics);

internal enum MessageType { Error = 1, Warning = 2 }

/// <summary>For <c>window/showMessage</c> and <c>window/logMessage</c>.</summary>
internal sealed record MessageParams(MessageType Type, string Message);

/// <param name="Kind">"markdown" or "plaintext".</param>
internal sealed record MarkupContent(string Kind, string Value);

internal sealed record Hover(MarkupContent Contents, Range Range);

internal sealed record TextEdit(Range Range, string NewText);

/// <param name="Changes">By URI.</param>
internal sealed record WorkspaceEdit(Dictionary<string, List<TextEdit>> Changes);

internal enum SymbolKind
{
    Package = 4, Class = 5, Method = 6, Field = 8, Constructor = 9, Enum = 10, Interface = 11, Function = 12,
    Variable = 13, Constant = 14, Array = 18, Object = 19, EnumMember = 22, Struct = 23, Event = 24,
}

internal sealed record DocumentSymbol(
    string Name, string Detail, SymbolKind Kind, Range Range, Range SelectionRange, List<DocumentSymbol> Children);

internal sealed record SymbolInformation(string Name, SymbolKind Kind, Location Location, string? ContainerName);

/// <summary>Only kinds of the protocol's first version, which every editor knows.</summary>
internal enum CompletionItemKind
{
    Method = 2, Function = 3, Field = 5, Variable = 6, Class = 7, Module = 9, Property = 10, Value = 12, Enum = 13,
    Keyword = 14, Reference = 18,
}

internal sealed record CompletionItem(
    string Label, CompletionItemKind Kind, string? Detail = null, string? Documentation = null)
{
    public string? SortText { get; init; }
}
