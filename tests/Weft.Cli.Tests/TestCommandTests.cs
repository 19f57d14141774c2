namespace Weft.Cli.Tests;

public sealed class TestCommandTests : IDisposable
{
    private const string Unrouted = "packet 1 ffffffffffff 020000000101 0806\n";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void The_shipped_router_passes_its_test()
    {
        string test = Repository.PathOf("programs/router.stf");
        Assert.Equal((0, $"PASS {test} (5 sent, 2 expected)\n", ""), Test("router", test));
    }

    [Fact]
    public void A_folder_runs_each_test_on_the_program_beside_it_and_goes_on_after_a_failure()
    {
        folder.Write("a/router.p4", File.ReadAllText(Repository.PathOf("programs/router.p4")));
        folder.Write("a/lost.stf", $"{Unrouted}expect 2");
        folder.Write("a/misspelt.stf", "pakket 1 00");
        folder.Write("a/router.stf", Unrouted);
        folder.Write("b/alone.stf", Unrouted);

        (int code, string output, string errors) = Test(".");

        Assert.Equal(1, code);
        Assert.Equal(
            """
            FAIL ./a/lost.stf
            ./a/lost.stf:2: the packet expected on port 2 did not come
            FAIL ./a/misspelt.stf
            PASS ./a/router.stf (1 sent, 0 expected)
            FAIL ./b/alone.stf
            1 of 4 tests passed

            """,
            output);
        Assert.Contains("error: ./a/misspelt.stf:1: a test has no command 'pakket'", errors);
        Assert.Contains("error: ./b/alone.stf: there is no alone.p4 beside it", errors);
    }

    [Theory]
    [InlineData(".", 1, "there is no .stf file")]
    [InlineData("gone.stf", 1, "no such file")]
    [InlineData("router.p4", 2, "give a test after the program")]
    public void Nothing_to_run_is_not_a_pass(string argument, int expectedCode, string cause)
    {
        (int code, string output, string errors) = Test(argument);
        Assert.Equal((expectedCode, ""), (code, output));
        Assert.Contains(cause, errors);
    }

    private (int Code, string Output, string Errors) Test(params string[] arguments) =>
        WeftProcess.Run(folder.Root, ["test", .. arguments]);
}
