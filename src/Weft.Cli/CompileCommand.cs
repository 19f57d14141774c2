using System.CommandLine;
using System.Text;
using Weft.Bmv2Json;
using Weft.Compiler;
using Weft.IO;
using Weft.Model;
using Weft.Protos;

namespace Weft.Cli;

/// <summary><c>weft compile</c></summary>
internal static class CompileCommand
{
    public static Command Create()
    {
        Argument<string> program = new("PROG.p4")
        {
            Description = $"The P4-16 program, for {string.Join(" or ", P4Compiler.Architectures)}.",
        };
        Option<string> output = new("-o", "--output") { Description = "Write BMv2 JSON here.", HelpName = "OUT.json" };
        Option<string[]> p4Info = new("--p4runtime-files")
        {
            Description = "Write P4Info to these files, as text (.txtpb, .txt), JSON (.json) or binary (.bin, .binpb).",
            HelpName = "FILE[,FILE]",
            CustomParser = result =>
            {
                string[] paths = [.. result.Tokens.SelectMany(token => token.Value.Split(','))];
                foreach (string path in paths.Where(path => !MessageFile.HasFormat(path)))
                {
                    result.AddError($"'{path}' must end in .txtpb, .txt, .json, .bin or .binpb, which says its format");
                }

                return paths;
            },
        };
        Command command = new("compile", """
            Check a P4 program, and write it as BMv2 JSON and P4Info.

            Example: weft compile router.p4 -o router.json --p4runtime-files router.p4info.txtpb
            """) { program, output, p4Info };
        SourceFlags source = new(command);
        command.SetAction(parsed => Run(
            parsed.GetRequiredValue(program),
            source.Read(parsed),
            parsed.GetValue(output),
            parsed.GetValue(p4Info) ?? []));
        return command;
    }

    /// <param name="p4InfoFiles">Each with a name that ends as its format demands.</param>
    public static List<(string Path, byte[] Bytes)> Results(
        CompileResult result, string? output, IEnumerable<(string Path, string Format)> p4InfoFiles)
    {
        List<(string Path, byte[] Bytes)> files = [];
        if (output is not null)
        {
            Bmv2Output json = Bmv2Writer.Write(result.RequirePipeline());
            foreach (string warning in json.Warnings)
            {
                Console.Error.WriteLine($"warning: {warning}");
            }

            files.Add((output, Encoding.UTF8.GetBytes(json.Json)));
        }

        foreach ((string path, string format) in p4InfoFiles)
        {
            _ = result.RequirePipeline();
            files.Add((path, MessageFile.Encode(result.P4Info!, format)));
        }

        return files;
    }

    private static int Run(string program, CompileOptions options, string? output, string[] p4InfoFiles)
    {
        CompileResult result = ProgramFiles.Compile(program, options);
        Console.Error.Write(result.Report);
        if (result.Failed)
        {
            return CommandRunner.WrongInput;
        }

        OutputFiles.Write(Results(result, output, p4InfoFiles.Select(path => (path, path))), program);
        return CommandRunner.Done;
    }
}
