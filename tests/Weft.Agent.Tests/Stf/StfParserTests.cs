using CsCheck;
using Weft.Agent.Stf;
using Weft.IO;
using Weft.Model;

namespace Weft.Agent.Tests.Stf;

public sealed class StfParserTests
{
    private const string Sample = """
        add rules 7 id:0x*1 mark:1->2 "flags":0b1 send(port:1, mark:0o7) = A
        add by_prefix value:0x80/1 send(port:1, mark:2)
        setdefault by_id drop()
        check_counter by_port(0) bytes <= 0x10
        mirroring_add 1 2
        packet 1 00 11
        wait 5us
        expect 2 0* $
        """;

    [Theory]
    [InlineData("packet 512 00", "test.stf:1:8: expected a port from 0 to 511, found '512'")]
    [InlineData("packet 1", "test.stf:1:9: expected hexadecimal digits, found the end of the line")]
    [InlineData("packet 1 0*", "test.stf:1:11: expected hexadecimal digits, found '*'")]
    [InlineData("packet 1 001", "test.stf:1: a packet is whole bytes, but this has 3 digits")]
    [InlineData("expect 1 0x00", "test.stf:1:11: expected hexadecimal digits, '*' or a final '$', found 'x00'")]
    [InlineData("expect 1 00 $ 00", "test.stf:1:15: expected the end of the line, found '00'")]
    [InlineData("add t k:0b12 a()", "test.stf:1:9: expected a number for 'k', found '0b12'")]
    [InlineData("add t k:1 a(p:0x*)", "test.stf:1:15: expected a number for 'p' without '*', found '0x*)'")]
    [InlineData("add t k:1 a(p:1", "test.stf:1:16: expected ',' or ')', found the end of the line")]
    [InlineData("wait 5", "test.stf:1:7: expected the unit 's', 'ms' or 'us', found the end of the line")]
    public void A_malformed_line_is_refused_with_its_place(string line, string message) =>
        Assert.Equal(message, Assert.Throws<InputException>(() => StfScript.Parse(line)).Message);

    [Theory]
    [InlineData("expcet")]
    [InlineData("exit")]
    [InlineData("shell")]
    [InlineData("write_config_to_file")]
    public void An_unknown_command_is_refused_and_so_is_one_that_reaches_outside_the_test(string command) =>
        Assert.StartsWith(
            $"test.stf:2: a test has no command '{command}'; choose from ",
            Assert.Throws<InputException>(() => StfScript.Parse($"# first\n{command} x")).Message);

    [Fact]
    public void Limits_are_met_with_a_message()
    {
        string packet = $"packet 0 {new string('0', 2 * (StfParser.MaxPacketBytes + 1))}";
        Assert.Contains("at most 65535 bytes", Assert.Throws<InputException>(() => StfScript.Parse(packet)).Message);
        string number = $"add t k:{new string('9', 1_000_000)} a()";
        Assert.Contains("at most 32768 digits", Assert.Throws<InputException>(() => StfScript.Parse(number)).Message);
    }

    [Fact]
    public void Statements_become_commands_with_full_names_and_reversed_priorities() => Assert.Equal(
        [
            "table_add In.rules In.send 0x1&&&0xf 0x1->0x2 0x1&&&0x7 => 0x1 0x7 9993",
            "table_add In.by_prefix In.send 0x0 0x80/1 => 0x1 0x2",
            "table_set_default In.by_id In.drop",
            "mirroring_add 1 2",
        ],
        CommandsOf(Sample));

    [Fact]
    public void A_damaged_test_is_read_or_refused_at_the_damaged_line() =>
        Gen.Select(Gen.Int[0, Sample.Length - 1], Gen.Int[0, 3], Gen.Char["09afx*$:/,()[]\"=.-> &é\0"].Array[0, 3])
            .Check(2000, damage =>
            {
                (int at, int cut, char[] added) = damage;
                string text = Sample[..at] + new string(added) + Sample[Math.Min(at + cut, Sample.Length)..];
                switch (Record.Exception(() => CommandsOf(text)))
                {
                    case InputException { Message: string message } when message.Split(':')[0] == "test.stf":
                        Assert.StartsWith($"test.stf:{1 + Sample.AsSpan(0, at).Count('\n')}:", message);
                        break;
                    case { } error:
                        Assert.IsType<InputException>(error);
                        break;
                }
            });

    private static string[] CommandsOf(string text)
    {
        StfScript script = StfScript.Parse(text);
        return [.. script.Statements.SelectMany(new StfCommands(script, ProbeProgram.Pipeline).Of)];
    }
}
