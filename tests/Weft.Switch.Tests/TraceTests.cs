using System.Text.Json;
using System.Text.RegularExpressions;
using Weft.Model;
using Weft.Switch.Tracing;
using static Weft.Switch.Tests.TestSwitch;

namespace Weft.Switch.Tests;

public class TraceTests
{
    private static readonly Pipeline Explained = Program(
        """
        t.apply();
        if (hs.h.b == 1) {
            mark_to_drop(sm);
        } else { clone(CloneType.I2E, 5); }
        """,
        locals: "action set(bit<9> port) { sm.egress_spec = port; } "
            + "table t { key = { hs.h.a: exact; } actions = { set; } }");

    [Fact]
    public void A_trace_tells_each_step_with_its_line()
    {
        string[] lines = [.. Text("070100").Split('\n')
            .Select(line => string.Join(' ', line.Split(' ', StringSplitOptions.RemoveEmptyEntries)))];

        Assert.Equal(
            [
                "packet 1 arrives on port 0, 3 bytes", "070100",
                "parser", "state start test.p4:7", "extract h test.p4:7", "a=7 b=1 c=0",
                "ingress", "table I.t -> hit entry 0 test.p4:11", "hs.h.a=7",
                "action I.set(port=2) test.p4:10", "standard_metadata.egress_spec: 0 -> 2 test.p4:10",
                "if (hs.h.b == 1) -> true test.p4:12",
                "mark_to_drop test.p4:13", "standard_metadata.egress_spec: 2 -> 511",
                "dropped (ingress): egress_spec is the drop port at the end of ingress test.p4:13", "",
            ],
            lines);
    }

    [Fact]
    public void Copies_are_told_apart_and_a_forgotten_port_is_pointed_out()
    {
        string text = Text("080000");

        Assert.Contains("table I.t -> miss", text);
        Assert.Matches(
            @"(?s)packet 1\.1 is a copy for port 3 \(clone from ingress.*sent to port 3.*packet 1 goes on", text);
        Assert.Contains("sent to port 0, 3 bytes: nothing set egress_spec", text);
    }

    [Fact]
    public void A_branch_is_shown_by_its_condition_alone()
    {
        string text = Text("070100", Program("""
            if (hs.h.a == 7) { if (hs.h.b == 0 || // a remark
                hs.h.c == 0) { hs.h.a = 1; } }
            if (hs.h.b == 1) { } else { hs.h.a = 2; }
            """));

        Assert.Equal(
            ["if (hs.h.a == 7) -> true", "if (hs.h.b == 0 || hs.h.c == 0) -> true", "if (!(hs.h.b == 1)) -> false"],
            Regex.Matches(text, @"if .* -> \w+").Select(match => match.Value));
    }

    [Fact]
    public void Moves_of_a_stack_and_writes_to_invalid_headers_are_shown_even_if_they_change_nothing()
    {
        string text = Text("070100", Program(
            "tags.push_front(1); tags[0] = hs.h; tags.pop_front(2); hs.extra.a = 0; hs.extra.b = 5; hs.h = tags[1];",
            locals: "h_t[2] tags;"));

        Assert.Matches(@"(?s)tags\S*\.push_front\(1\).*tags\S*\.pop_front\(2\)", text);
        Assert.Contains("extra.a: 0 (written while extra is invalid)", text);
        Assert.Contains("extra.b: 0 -> 5 (written while extra is invalid)", text);
    }

    [Fact]
    public void A_log_reads_as_if_each_packet_were_written_alone_and_with_all_its_bytes()
    {
        Pipeline program = Program(
            "if (hs.h.a == 1) { hs.extra = hs.h; } else if (hs.h.b == 1) { hs.h.setInvalid(); } hs.h.c = hs.h.b;");
        using StringWriter log = new(), alone = new();
        List<TraceStep> steps = [];
        TestSwitch logged = new(program, options: new() { Trace = new TraceText(log, 40).Write, TracedBytes = 40 });
        TestSwitch traced = new(program, options: new() { Trace = steps.Add });
        Random random = new(21);
        for (int i = 0; i < 300; i++)
        {
            string frame = Convert.ToHexString(random.GetItems<byte>([0, 1], random.Next(2, 50)));
            string sent = traced.Send(frame);
            logged.Send(frame);
            Assert.Equal(sent.Length - 2, 2 * steps[^2].Headers.Sum(header => header.Width / 8)
                + (frame.Length < 6 ? frame.Length : frame.Length - 6));
            steps.ForEach(new TraceText(alone, 40).Write);
            steps.Clear();
        }

        Assert.Equal(alone.ToString(), log.ToString());
    }

    [Fact]
    public void A_parser_error_names_the_statement() =>
        Assert.Matches(@"parser error PacketTooShort +test\.p4:7", Text("01"));

    [Fact]
    public void The_json_form_has_the_same_steps()
    {
        using MemoryStream output = new();
        using TraceJson json = new(output);
        Send("070100", json.Write);
        json.Finish();

        JsonElement[] steps = [.. JsonElement.Parse(output.ToArray()).GetProperty("steps").EnumerateArray()];
        JsonElement table = steps.Single(step => step.GetProperty("kind").GetString() == "table");
        Assert.Equal("7", table.GetProperty("values")[0].GetProperty("value").GetString());
        Assert.Equal("mark_to_drop(sm);", steps[^1].GetProperty("source").GetProperty("text").GetString());
    }

    private static string Text(string frame)
    {
        using StringWriter output = new();
        Send(frame, new TraceText(output).Write);
        return output.ToString();
    }

    private static string Text(string frame, Pipeline program)
    {
        using StringWriter output = new();
        new TestSwitch(program, options: new DeviceOptions { Trace = new TraceText(output).Write }).Send(frame);
        return output.ToString();
    }

    private static void Send(string frame, Action<TraceStep> trace) =>
        new TestSwitch(Explained, "table_add t set 7 => 2\nmirroring_add 5 3", new DeviceOptions { Trace = trace })
            .Send(frame);
}
