using P4.Config.V1;
using Weft.Bmv2Json;
using Weft.Protos;

namespace Weft.Cli.Tests;

public sealed class CompileCommandTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void The_json_and_each_form_of_P4Info_describe_the_same_tables()
    {
        folder.Write("lib/shared.p4", File.ReadAllText(Repository.PathOf("programs/router.p4")));
        folder.Write("top.p4", "#if LEVEL == 2\n#include <shared.p4>\n#endif");

        Assert.Equal(
            (0, "", ""),
            Compile("top.p4", "-Ilib", "-DLEVEL=2", "-o", "out.json", "--p4runtime-files", "i.txtpb,i.json,i.bin"));

        P4Info info = ProtoText.Parse<P4Info>(Read("i.txtpb"), "i.txtpb");
        Assert.NotEmpty(info.Tables);
        Assert.Equal(info, P4Info.Parser.ParseJson(Read("i.json")));
        Assert.Equal(info, P4Info.Parser.ParseFrom(File.ReadAllBytes(folder.PathOf("i.bin"))));
        Assert.Equal(
            info.Tables.Select(table => table.Preamble.Name),
            Bmv2Reader.Read("out.json", Read("out.json")).Tables.Where(each => !each.IsHidden)
                .Select(each => each.Name));
    }

    [Theory]
    [InlineData("wrong.p4", "i.txtpb", 1, "wrong.p4:1:")]
    [InlineData("no-main.p4", "i.txtpb", 1, "has no 'main'")]
    [InlineData("router", "gone/i.txtpb", 1, "its folder does not exist")]
    [InlineData("router", "out.json", 1, "named twice")]
    [InlineData("router", "i.yaml", 2, "must end in .txtpb")]
    public void A_failure_leaves_the_folder_as_it_was(string program, string p4Info, int expectedCode, string cause)
    {
        string[] files =
            [folder.Write("no-main.p4", ""), folder.Write("out.json", "old"), folder.Write("wrong.p4", "header {")];

        (int code, _, string errors) = Compile(program, "-o", "out.json", "--p4runtime-files", p4Info);

        Assert.Equal(expectedCode, code);
        Assert.Contains(cause, errors);
        Assert.Equal("old", Read("out.json"));
        Assert.Equal(files, Directory.GetFileSystemEntries(folder.Root).Order());
    }

    private string Read(string name) => File.ReadAllText(folder.PathOf(name));

    private (int Code, string Output, string Errors) Compile(params string[] arguments) =>
        WeftProcess.Run(folder.Root, ["compile", .. arguments]);
}
