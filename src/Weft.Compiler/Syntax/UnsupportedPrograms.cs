using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Syntax;

/// <summary>
/// Recognizes P4-14 and programs for other architectures, so that they get one line and not a page of errors.
/// </summary>
internal static class UnsupportedPrograms
{
    /// <summary>The error for an <c>#include</c> that was not found, if it names another architecture.</summary>
    public static Diagnostic? ForInclude(string name, SourceSpan span)
    {
        string? architecture = Path.GetFileName(name) switch
        {
            "psa.p4" when name.Contains("dpdk", StringComparison.Ordinal) => "DPDK variant of the PSA",
            "pna.p4" => "PNA",
            "tna.p4" or "t2na.p4" or "t3na.p4" or "tofino.p4" or "tofino2.p4" or "tofino1_arch.p4"
                or "tofino2_arch.p4" => "Tofino (TNA)",
            "ebpf_model.p4" => "eBPF",
            "ubpf_model.p4" => "uBPF",
            "xdp_model.p4" => "XDP",
            "sume_switch.p4" => "NetFPGA SUME",
            "xsa.p4" => "Xilinx (XSA)",
            "very_simple_switch_model.p4" or "very_simple_model.p4" => "Very Simple Switch",
            _ => null,
        };
        return architecture is null
            ? name.StartsWith("tofino/", StringComparison.Ordinal) ? ForP414(span) : null
            : Brief(span, $"this program is for the {architecture} architecture, and Weft runs v1model and PSA");
    }

    /// <summary>The error for a program in P4-14, if these tokens hold a phrase that only it has.</summary>
    public static Diagnostic? ForTokens(List<Token> tokens)
    {
        for (int i = 0; i + 2 < tokens.Count; i++)
        {
            if ((tokens[i].Text, tokens[i + 1].Text, tokens[i + 2].Text)
                is ("header_type" or "field_list_calculation", _, "{") or ("parser", "start", "{")
                    or ("{", "reads", "{"))
            {
                return ForP414(tokens[i].Span);
            }
        }

        return null;
    }

    private static Diagnostic ForP414(SourceSpan span) => Brief(
        span, "this program is in P4-14, and Weft compiles P4-16; it can run the JSON that p4c makes of it");

    private static Diagnostic Brief(SourceSpan span, string message) =>
        new(Severity.Error, span, message) { IsBrief = true };
}
