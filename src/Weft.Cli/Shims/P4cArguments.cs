using Weft.Compiler;
using Weft.Protos;

namespace Weft.Cli.Shims;

/// <summary>
/// The command line of <c>p4c</c> or <c>p4c-bm2-ss</c>. They take flags in the manner of a C compiler, which no option
/// library does: with a value attached, after '=', or as the next word.
/// </summary>
internal sealed class P4cArguments
{
    // In these lists a flag that needs a value ends in '='.
    private static readonly string[] Supported =
    [
        "-I=", "-D=", "-U=", "-o=", "--output=", "-E", "--p4v=", "--std=", "-x=", "--target=", "-b=", "--arch=", "-a=",
        "--p4runtime-files=", "--p4runtime-file=", "--p4runtime-format=", "--Wdisable", "--Werror", "-Xp4c=",
        "-Xpreprocessor=", "--version", "-V", "--help", "-h", "--help-targets", "--target-help", "-###", "--test-only",
        "--targets-help", "--p4runtime-entries-file=", "--p4runtime-entries-files=", "--pp=", "--ndebug",
        "-M", "-MM", "-MD", "-MMD", "-MF=", "-MP", "-MT=", "-MQ=", "-include=", "-isystem=", "-iquote=", "-idirafter=",
    ];

    /// <summary>They tune how p4c gets to its results, and not what these are.</summary>
    private static readonly string[] WithoutEffect =
    [
        "-c", "--compile", "-S", "-g", "-v", "--debug", "-e", "--nocpp", "--emit-externs", "--parser-inline-opt",
        "--loopsUnroll", "-O", "-W", "--Wwarn", "--Winfo", "--maxErrorCount=", "-Xassembler=", "-Xlinker=",
        "--testJson", "--excludeFrontendPasses=", "--excludeMidendPasses=", "--doNotEmitIncludes",
        "-C", "-P", "-undef", "-nostdinc",
    ];

    /// <summary>They ask for something that Weft does not make, and that a build can do without.</summary>
    private static readonly string[] WithNotice =
    [
        "--toJSON=", "--toJson=", "--top4=", "--dump=", "-T=", "--metrics=", "-MG", "--disable-annotations",
        "--disable-annotation", "--disable-pragmas", "--listFrontendPasses", "--listMidendPasses", "--help-pragmas",
        "--pragma-help", "--pragmas-help", "--help-annotations",
    ];

    private string? olderP4InfoFile;
    private string? olderEntriesFile;
    private string olderFormat = ".bin";

    /// <exception cref="UsageException">A flag is unknown, or asks for what Weft cannot do.</exception>
    public P4cArguments(IEnumerable<string> arguments)
    {
        Read(new Queue<string>(arguments));
        if (olderP4InfoFile is not null)
        {
            P4InfoFiles.Add((olderP4InfoFile, olderFormat));
        }

        if (olderEntriesFile is not null)
        {
            EntriesFiles.Add((olderEntriesFile, olderFormat));
        }
    }

    public string? Source { get; private set; }

    /// <summary>For <c>p4c</c> a folder, and for <c>p4c-bm2-ss</c> a file.</summary>
    public string? Output { get; private set; }

    public List<string> IncludeFolders { get; } = [];

    public List<string> Defines { get; } = [];

    /// <summary>Each with the ending that stands for its format.</summary>
    public List<(string Path, string Format)> P4InfoFiles { get; } = [];

    /// <summary>Where the program's own table entries go, named like <see cref="P4InfoFiles"/>.</summary>
    public List<(string Path, string Format)> EntriesFiles { get; } = [];

    public List<string> ForcedIncludes { get; } = [];

    /// <summary>Where the program goes as one file of P4.</summary>
    public string? PrintedProgram { get; private set; }

    public bool DropsAssertions { get; private set; }

    public P4cDependencies Dependencies { get; } = new();

    /// <summary>The codes of warnings, in which the empty one stands for all.</summary>
    public HashSet<string> Silenced { get; } = [];

    /// <inheritdoc cref="Silenced"/>
    public HashSet<string> Fatal { get; } = [];

    /// <summary>The flags that the user should know were left out.</summary>
    public List<string> Ignored { get; } = [];

    public P4cRequest Request { get; private set; }

    private static string[] Split(string list) => list.Split(',', StringSplitOptions.TrimEntries);

    private static (string Flag, string? Value) Match(string word)
    {
        string[] known = [.. Supported, .. WithoutEffect, .. WithNotice];
        string[] parts = word.Split('=', 2);
        string[] named = [.. known.Where(flag => flag.TrimEnd('=') == parts[0])];
        string[] candidates = named is [] && word is ['-', '-', _, ..]
            ? [.. known.Where(flag => flag.StartsWith(parts[0], StringComparison.Ordinal))]
            : named;
        if (candidates is [string only])
        {
            return (only, parts.ElementAtOrDefault(1));
        }

        string? attached = known.FirstOrDefault(
            flag => flag is ['-', not '-', .., '='] && word.StartsWith(flag[..^1], StringComparison.Ordinal));
        return attached is not null ? (attached, word[(attached.Length - 1)..])
            : word[..2] is "-O" or "-W" or "-v" ? (word[..2], "")
            : throw new UsageException($"Weft does not know the option '{word}'");
    }

    private static void Require(bool isMet, string otherwise)
    {
        if (!isMet)
        {
            throw new UsageException(otherwise);
        }
    }

    private void Read(Queue<string> words)
    {
        while (words.TryDequeue(out string? word))
        {
            if (word is not ['-', _, ..])
            {
                Require(Source is null, $"only one program can be compiled, but '{word}' follows '{Source}'");
                Source = word;
                continue;
            }

            (string flag, string? value) = Match(word);
            Require(!flag.EndsWith('=') || value is not null || words.TryDequeue(out value), $"{word} needs a value");

            // The driver takes the codes of warnings as the next word too, so the program's name must not be mistaken
            // for one.
            if (flag is "--Wdisable" or "--Werror" && value is null && words.TryPeek(out string? next)
                && next is not ['-', ..] && !next.Contains('.') && !File.Exists(next))
            {
                value = words.Dequeue();
            }

            if (WithNotice.Contains(flag))
            {
                Ignored.Add(flag.TrimEnd('='));
            }

            Apply(flag.TrimEnd('='), value ?? "");
        }
    }

    private void Apply(string flag, string value)
    {
        switch (flag)
        {
            case "-I" or "-isystem" or "-iquote" or "-idirafter":
                IncludeFolders.Add(value);
                break;
            case "-include":
                ForcedIncludes.Add(value);
                break;
            case "--pp":
                PrintedProgram = value;
                break;
            case "--ndebug":
                DropsAssertions = true;
                break;
            case "-MD" or "-MMD" or "-MF" or "-MP" or "-MT" or "-MQ":
                Dependencies.Apply(flag, value);
                break;
            case "-D":
                Defines.Add(value);
                break;
            case "-U":
                Defines.RemoveAll(define => define.Split('=', '(')[0] == value);
                break;
            case "-o" or "--output":
                Output = value;
                break;
            case "--p4v" or "--std" or "-x":
                Require(value is "16" or "p4-16" or "p4_16" or "P4₁₆", $"Weft compiles only P4-16, not '{value}'");
                break;
            case "--target" or "-b":
                Require(
                    value is "bmv2" or "BMV2" or "simple_switch" or "psa_switch",
                    $"Weft's only target is bmv2, not '{value}'");
                break;
            case "--arch" or "-a":
                Require(
                    P4Compiler.Architectures.Contains(value),
                    $"Weft's architectures are {string.Join(" and ", P4Compiler.Architectures)}, not '{value}'");
                break;
            case "--p4runtime-files" or "--p4runtime-entries-files":
                Require(Split(value).All(MessageFile.HasFormat), $"'{value}' must end in .txtpb, .txt, .json or .bin");
                (flag == "--p4runtime-files" ? P4InfoFiles : EntriesFiles)
                    .AddRange(Split(value).Select(path => (path, Path.GetExtension(path))));
                break;
            case "--p4runtime-entries-file":
                olderEntriesFile = value;
                break;
            case "--p4runtime-file":
                olderP4InfoFile = value;
                break;
            case "--p4runtime-format":
                Require(value is "binary" or "json" or "text", $"{flag} takes binary, json or text, not '{value}'");
                olderFormat = value == "binary" ? ".bin" : value == "json" ? ".json" : ".txtpb";
                break;
            case "--Wdisable" or "--Werror":
                (flag == "--Werror" ? Fatal : Silenced).UnionWith(Split(value));
                break;
            case "-Xp4c" or "-Xpreprocessor":
                Read(new Queue<string>(value.Split(' ', StringSplitOptions.RemoveEmptyEntries)));
                break;
            default:
                Request = flag switch
                {
                    "-E" => P4cRequest.Preprocess,
                    "-M" or "-MM" => P4cRequest.Dependencies,
                    "-###" or "--test-only" => P4cRequest.Nothing,
                    "--version" or "-V" => P4cRequest.Version,
                    "--help" or "-h" or "--help-targets" or "--target-help" or "--targets-help" => P4cRequest.Help,
                    _ => Request,
                };
                break;
        }
    }
}

internal enum P4cRequest { Compile, Preprocess, Dependencies, Version, Help, Nothing }
