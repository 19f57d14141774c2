using System.Text;
using Weft.Compiler;
using Weft.Compiler.ControlPlane;
using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax.Preprocessing;
using Weft.IO;
using Weft.Protos;

namespace Weft.Cli.Shims;

/// <summary>Compiles as one of p4c's back ends for BMv2, or as the driver, which names the files itself.</summary>
internal static class P4cShim
{
    /// <summary>The release whose language and output Weft follows. Scripts compare this number.</summary>
    private const string FollowedVersion = "1.2.5";

    public static int Run(string name, IEnumerable<string> words)
    {
        bool isDriver = name == "p4c";
        P4cArguments arguments = new(words);
        arguments.Ignored.ForEach(flag => Console.Error.WriteLine($"notice: {flag} has no effect in Weft"));
        switch (arguments.Request)
        {
            case P4cRequest.Version:
                Console.WriteLine($"{name}{(isDriver ? " " : "\nVersion ")}{FollowedVersion} ({Originals.Product})");
                return CommandRunner.Done;
            case P4cRequest.Help:
                Console.WriteLine(Help(name, isDriver));
                return CommandRunner.Done;
            case P4cRequest.Nothing:
                return CommandRunner.Done;
            default:
                return Compile(arguments.Source ?? throw new UsageException("name a P4 program"), arguments, isDriver);
        }
    }

    private static string Help(string name, bool isDriver) => $"""
        Weft's compiler, with the flags of {name}: P4-16 for bmv2, with {string.Join(" or ", P4Compiler.Architectures)}.

        Usage: {name} [-I DIR] [-D NAME[=VALUE]] [-U NAME] [-E] [--Wdisable[=CODES]] [--Werror[=CODES]]
               [--p4runtime-files FILE[,FILE]] [-o {(isDriver ? "DIR" : "OUT.json")}] PROG.p4

        Example: {name} --p4runtime-files build/router.p4info.txtpb -o build{(isDriver ? "" : "/router.json")} router.p4
        """;

    private static int Compile(string source, P4cArguments arguments, bool isDriver)
    {
        CompileOptions options = OptionsOf(arguments, isDriver);
        string stem = Path.Combine(arguments.Output ?? ".", Path.GetFileNameWithoutExtension(source));
        List<(string Path, byte[] Bytes)> files = [];
        if (arguments.Request == P4cRequest.Compile)
        {
            CompileResult result = P4Compiler.Compile(source, options);
            if (!Report(result, arguments))
            {
                return CommandRunner.WrongInput;
            }

            files = CompileCommand.Results(result, isDriver ? $"{stem}.json" : arguments.Output, arguments.P4InfoFiles);
            files.AddRange(arguments.EntriesFiles.Select(file => (file.Path,
                MessageFile.Encode(StaticEntries.Of(result.RequirePipeline(), result.P4Info!), file.Format))));
        }

        Lazy<PreprocessedText> preprocessed = new(() => PreprocessedText.Of(source, options.Source));
        bool listsOnly = arguments.Request == P4cRequest.Dependencies;
        string? fromCpp = isDriver ? $"{stem}.p4i" : null;
        if (isDriver ? !listsOnly && Path.GetExtension(source) != ".p4i" : arguments.Request == P4cRequest.Preprocess)
        {
            Put(fromCpp, preprocessed.Value.Text);
        }

        if (arguments.PrintedProgram is { } printed)
        {
            Put(printed, preprocessed.Value.Text);
        }

        if (listsOnly || arguments.Dependencies.GoesWithProgram)
        {
            string beside = $"{(isDriver ? stem : Path.GetFileNameWithoutExtension(source))}.d";
            Put(
                arguments.Dependencies.File ?? (listsOnly ? fromCpp : beside),
                arguments.Dependencies.Rule(source, preprocessed.Value.Included));
        }

        if (isDriver && arguments.Output is [_, ..] folder)
        {
            Directory.CreateDirectory(folder);
        }

        OutputFiles.Write(files, source);
        return CommandRunner.Done;

        void Put(string? path, string text)
        {
            if (path is null)
            {
                Console.Write(text);
            }
            else
            {
                files.Add((path, Encoding.UTF8.GetBytes(text)));
            }
        }
    }

    /// <summary>
    /// As in p4c, __TARGET_BMV2__ and P4C_16_INCLUDE_PATH apply only to a back end, not to the driver.
    /// </summary>
    private static CompileOptions OptionsOf(P4cArguments arguments, bool isDriver)
    {
        string? folder = isDriver ? null : Environment.GetEnvironmentVariable("P4C_16_INCLUDE_PATH");
        return ProgramFiles.WithShippedIncludes(new CompileOptions
        {
            IncludeFolders = folder is null ? [.. arguments.IncludeFolders] : [.. arguments.IncludeFolders, folder],
            Defines = isDriver ? [.. arguments.Defines] : [.. arguments.Defines, "__TARGET_BMV2__"],
            ForcedIncludes = [.. arguments.ForcedIncludes],
            DropsAssertions = arguments.DropsAssertions,
        });
    }

    /// <summary>Shows what was not silenced, and returns whether the program passed.</summary>
    private static bool Report(CompileResult result, P4cArguments arguments)
    {
        Diagnostic[] shown = [.. result.Diagnostics.Where(each => !IsIn(arguments.Silenced, each))];
        Console.Error.Write(
            shown.Length == result.Diagnostics.Count ? result.Report : string.Join('\n', shown.AsEnumerable()));
        if (!result.Failed && shown.Any(IsFatal))
        {
            throw new InputException("--Werror makes a warning above an error");
        }

        return !result.Failed;

        // A build that passes with p4c must not stop at a warning that only Weft has, unless it names that warning.
        bool IsFatal(Diagnostic diagnostic) =>
            diagnostic.IsAdvice ? arguments.Fatal.Contains(diagnostic.Code!) : IsIn(arguments.Fatal, diagnostic);

        static bool IsIn(HashSet<string> codes, Diagnostic diagnostic) =>
            diagnostic.Severity == Severity.Warning && (codes.Contains("") || codes.Contains(diagnostic.Code ?? ""));
    }
}
