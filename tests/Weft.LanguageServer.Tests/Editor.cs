using System.Collections.Concurrent;
using System.IO.Pipelines;
using System.Text.Json.Nodes;
using Weft.Compiler;
using Weft.LanguageServer.Protocol;

namespace Weft.LanguageServer.Tests;

/// <summary>An editor with a folder of its own, and a server at the other end of two pipes.</summary>
internal sealed class Editor : IDisposable
{
    /// <summary>In a text that is opened, where the cursor is.</summary>
    public const char CursorMark = '‸';

    private const string Capabilities = """
        { "textDocument": { "hover": { "contentFormat": ["markdown"] }, "rename": { "prepareSupport": true },
          "documentSymbol": { "hierarchicalDocumentSymbolSupport": true } } }
        """;

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly Pipe toServer = new(new PipeOptions(pauseWriterThreshold: 0));
    private readonly Pipe fromServer = new(new PipeOptions(pauseWriterThreshold: 0));
    private readonly BlockingCollection<JsonNode> received = [];
    private readonly ConcurrentQueue<Exception> bugs = [];
    private readonly Dictionary<string, string> texts = [];
    private readonly MessageStream messages;
    private readonly Task serving;
    private (string File, JsonNode Position) cursor = ("", new JsonObject());
    private int lastId, version;

    public Editor(CompileOptions? flags = null, string capabilities = Capabilities)
    {
        messages = new MessageStream(fromServer.Reader.AsStream(), toServer.Writer.AsStream());
        Server server = new(
            new MessageStream(toServer.Reader.AsStream(), fromServer.Writer.AsStream()),
            new ServerOptions(flags ?? new CompileOptions(), Folder.PathOf(".built-in")) { OnBug = bugs.Enqueue });
        serving = Task.Factory.StartNew(server.Run, TaskCreationOptions.LongRunning);
        new Thread(Listen) { IsBackground = true }.Start();
        Initialized = Request("initialize", new { RootUri = UriOf(""), Capabilities = JsonNode.Parse(capabilities) })!;
    }

    public ScratchFolder Folder { get; } = new();

    public JsonNode Initialized { get; }

    /// <summary>What the server has published last for each file, by its name in the folder.</summary>
    public Dictionary<string, JsonArray> Problems { get; } = [];

    public List<string> Shown { get; } = [];

    public string UriOf(string file) =>
        file.Contains(':') ? file : FileUri.Of(Folder.PathOf(file), OperatingSystem.IsWindows());

    /// <summary>Opens a file or replaces its text, without saving it, and waits until it is checked.</summary>
    public Editor Type(string file, string text)
    {
        int at = text.IndexOf(CursorMark);
        if (at >= 0)
        {
            string[] lines = text[..at].Split('\n');
            cursor = (file, new JsonObject { ["line"] = lines.Length - 1, ["character"] = lines[^1].Length });
            text = text.Remove(at, 1);
        }

        var document = new { Uri = UriOf(file), LanguageId = "p4", Version = ++version, Text = text };
        Notify(
            texts.ContainsKey(file) ? "textDocument/didChange" : "textDocument/didOpen",
            new { TextDocument = document, ContentChanges = new[] { new { Text = text } } });
        texts[file] = text;
        return AwaitProblems(version);
    }

    public Editor AwaitProblems(int? ofVersion = null)
    {
        Receive(message => message["params"]?["diagnostics"] is not null
            && (ofVersion is null || (int?)message["params"]!["version"] == ofVersion));

        // The answer to any request comes after all the problems of one check.
        Send("weft/nothing", new { });
        return this;
    }

    public void Close(string file)
    {
        texts.Remove(file);
        Notify("textDocument/didClose", new { TextDocument = new { Uri = UriOf(file) } });
        AwaitProblems();
    }

    public void Notify(string method, object parameters) => messages.Write(new Notification(method, parameters));

    /// <summary>Sends a request about the place of the last cursor mark, and returns the whole response.</summary>
    public JsonNode AtCursor(string feature, string newName = "renamed", bool includeDeclaration = true) => Send(
        $"textDocument/{feature}",
        new
        {
            TextDocument = new { Uri = UriOf(cursor.File) },
            cursor.Position,
            NewName = newName,
            Context = new { IncludeDeclaration = includeDeclaration },
        });

    public JsonNode? Ask(string feature) => ResultOf(AtCursor(feature));

    public string? Hover() => (string?)Ask("hover")?["contents"]!["value"];

    public List<string> Completions() => [.. Ask("completion")!.AsArray().Select(item => (string)item!["label"]!)];

    /// <summary>Each location as "file:line:text", with the line counted from 1.</summary>
    public List<string> Places(JsonNode? locations) => [.. locations!.AsArray().Select(each =>
        $"{NameOf(each!["uri"]!)}:{(int)each["range"]!["start"]!["line"]! + 1}:"
        + TextIn(NameOf(each["uri"]!), each["range"]!))];

    /// <summary>Each problem of a file as "text: first line of the message".</summary>
    public List<string> Marks(string file) => [.. (Problems.GetValueOrDefault(file) ?? []).Select(each =>
        $"{TextIn(file, each!["range"]!)}: {((string)each["message"]!).Split('\n')[0]}")];

    /// <summary>The new text of each file that a rename changes.</summary>
    public Dictionary<string, string> Rename(string newName) =>
        ResultOf(AtCursor("rename", newName))!["changes"]!.AsObject().ToDictionary(
            file => NameOf(file.Key),
            file => file.Value!.AsArray().Reverse().Aggregate(TextOf(NameOf(file.Key)), (text, edit) =>
                text[..Offset(text, edit!["range"]!["start"]!)] + edit["newText"]
                + text[Offset(text, edit["range"]!["end"]!)..]));

    public string TextIn(string file, JsonNode range) =>
        TextOf(file)[Offset(TextOf(file), range["start"]!)..Offset(TextOf(file), range["end"]!)];

    public void Dispose()
    {
        toServer.Writer.Complete();
        bool hasEnded = serving.Wait(Patience);
        fromServer.Writer.Complete();
        Folder.Dispose();
        Assert.True(hasEnded, "the server does not end");
    }

    private static JsonNode? ResultOf(JsonNode response)
    {
        Assert.True(response["error"] is null, $"{response["error"]}");
        return response["result"];
    }

    private static int Offset(string text, JsonNode position) =>
        text.Split('\n').Take((int)position["line"]!).Sum(line => line.Length + 1) + (int)position["character"]!;

    private string TextOf(string file) => texts.GetValueOrDefault(file) ?? File.ReadAllText(Folder.PathOf(file));

    private string NameOf(JsonNode uri) => FileUri.ToPath((string)uri!, OperatingSystem.IsWindows()) is { } path
        ? Path.GetRelativePath(Folder.Root, path).Replace('\\', '/')
        : (string)uri!;

    private JsonNode? Request(string method, object parameters) => ResultOf(Send(method, parameters));

    private JsonNode Send(string method, object parameters)
    {
        messages.Write(new { Jsonrpc = "2.0", Id = ++lastId, Method = method, Params = parameters });
        return Receive(message => (int?)message["id"] == lastId);
    }

    private JsonNode Receive(Func<JsonNode, bool> isAwaited)
    {
        while (true)
        {
            Assert.True(received.TryTake(out JsonNode? message, Patience), "the server does not answer");
            Assert.True(bugs.IsEmpty, string.Join('\n', bugs));
            if (message["params"]?["diagnostics"] is JsonArray problems)
            {
                Problems[NameOf(message["params"]!["uri"]!)] = problems;
            }
            else if (message["params"]?["message"] is { } text)
            {
                Shown.Add((string)text!);
            }

            if (isAwaited(message))
            {
                return message;
            }
        }
    }

    private void Listen()
    {
        while (messages.Read() is { } message)
        {
            received.Add(JsonNode.Parse(message)!);
        }
    }
}
