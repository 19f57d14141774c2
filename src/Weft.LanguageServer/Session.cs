using System.Reflection;
using Weft.LanguageServer.Features;
using Weft.LanguageServer.Files;
using Weft.LanguageServer.Protocol;

namespace Weft.LanguageServer;

/// <summary>What the server does for an editor between <c>initialize</c> and <c>shutdown</c>.</summary>
internal sealed class Session
{
    private readonly Action<Message> send;
    private readonly ClientCapabilities client;
    private readonly Documents documents;
    private readonly Workspace workspace;
    private readonly ProblemPublisher problems;
    private bool hasChanged;

    public Session(Call initialize, ServerOptions options, Action<Message> send)
    {
        (this.send, client) = (send, ClientCapabilities.Of(initialize.Params));
        documents = new Documents(options.BuiltInFolder);
        workspace = new Workspace(documents, options.Flags);
        problems = new ProblemPublisher(workspace);

        (string? root, List<WorkspaceFolder?>? folders) = initialize.Read<InitializeParams>();
        documents.Folders.AddRange((folders ?? []).Select(folder => folder?.Uri).Append(root).OfType<string>()
            .Select(uri => FileUri.ToPath(uri, OperatingSystem.IsWindows())).OfType<string>()
            .Select(path => Path.TrimEndingDirectorySeparator(Path.GetFullPath(path))).Distinct());
    }

    public object InitializeResult => new
    {
        Capabilities = new
        {
            // Each change brings the whole text, since a program is compiled whole anyway.
            TextDocumentSync = new { OpenClose = true, Change = 1, Save = new { IncludeText = false } },
            HoverProvider = true,
            DefinitionProvider = true,
            ReferencesProvider = true,
            RenameProvider = client.PreparesRenames ? (object)new { PrepareProvider = true } : true,
            DocumentSymbolProvider = true,
            CompletionProvider = new { TriggerCharacters = ImmutableArray.Create(".") },
        },
        ServerInfo = new
        {
            Name = "weft",
            Version = typeof(Session).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()
                ?.InformationalVersion,
        },
    };

    /// <exception cref="RequestException">The request is refused.</exception>
    public object? Answer(Call request) => request.Method switch
    {
        "textDocument/hover" =>
            At(request, (program, cursor) => new Hovering(program, client.ShowsMarkdown).At(cursor)),
        "textDocument/completion" => At(request, Completion.At),
        "textDocument/definition" => new Navigation(workspace).Definitions(CursorOf(request)),
        "textDocument/references" => new Navigation(workspace).References(
            CursorOf(request), request.Read<ReferenceParams>().Context.IncludeDeclaration),
        "textDocument/prepareRename" => new Renaming(workspace, CursorOf(request)).Range,
        "textDocument/rename" => Rename(CursorOf(request), request.Read<RenameParams>().NewName),
        "textDocument/documentSymbol" =>
            OutlineOf(documents.Require(request.Read<TextDocumentParams>().TextDocument.Uri)),
        _ => throw new RequestException(ErrorCode.MethodNotFound, $"Weft does not support {request.Method}"),
    };

    /// <summary>Ignores a notification that it does not know, as the protocol allows.</summary>
    public void Take(Call notification)
    {
        switch (notification.Method)
        {
            case "textDocument/didOpen":
                (string uri, int version, string text) = notification.Read<DidOpenTextDocumentParams>().TextDocument;
                documents.Put(uri, version, text);
                workspace.Reset();
                break;
            case "textDocument/didChange":
                Change(notification.Read<DidChangeTextDocumentParams>());
                break;
            case "textDocument/didClose":
                documents.Close(notification.Read<TextDocumentParams>().TextDocument.Uri);
                workspace.Reset();
                break;
            case "textDocument/didSave" or "workspace/didChangeWatchedFiles":
                workspace.Reset();
                break;
            default:
                return;
        }

        hasChanged = true;
    }

    /// <summary>Sends the errors and warnings, if a file has changed since the last time.</summary>
    public void PublishProblems()
    {
        if (hasChanged)
        {
            hasChanged = false;
            problems.Update().ForEach(each => send(new Notification("textDocument/publishDiagnostics", each)));
        }
    }

    private void Change(DidChangeTextDocumentParams changes)
    {
        Document document = documents.Require(changes.TextDocument.Uri);
        foreach ((string text, Range? range) in changes.ContentChanges.OfType<TextDocumentContentChangeEvent>())
        {
            SourceText old = document.File;
            string whole = range is null
                ? text
                : string.Concat(
                    old.Text.AsSpan(0, old.OffsetOf(range.Start)), text, old.Text.AsSpan(old.OffsetOf(range.End)));
            document = documents.Put(document.Uri, changes.TextDocument.Version, whole);
        }

        workspace.NoteEdit(document.File.Path);
    }

    private Cursor CursorOf(Call request)
    {
        (TextDocumentIdentifier document, Position position) = request.Read<TextDocumentPositionParams>();
        SourceText file = documents.Require(document.Uri).File;
        return new Cursor(file, file.OffsetOf(position));
    }

    private T At<T>(Call request, Func<EditedProgram, Cursor, T> answer)
    {
        Cursor cursor = CursorOf(request);
        return answer(workspace.ProgramOf(cursor.File), cursor);
    }

    private WorkspaceEdit Rename(Cursor cursor, string newName)
    {
        WorkspaceEdit edit = new Renaming(workspace, cursor).To(newName, out string? caution);
        if (caution is not null)
        {
            send(new Notification("window/showMessage", new MessageParams(MessageType.Warning, caution)));
        }

        return edit;
    }

    private object OutlineOf(Document document)
    {
        Outline outline = new(workspace.ProgramOf(document.File), document.File);
        return client.NestsSymbols ? outline.Nested() : outline.Flat(document.Uri);
    }
}
