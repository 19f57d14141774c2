using Weft.Controller;
using Weft.Controller.Apps.Firewall;
using Weft.IO;
using Weft.Model;
using Weft.Network.Documents;
using Weft.Network.Topologies;

namespace Weft.Network.Controlling;

/// <summary>A firewall's policy in YAML or JSON. What the firewall finds wrong with it is told by its line.</summary>
internal sealed class PolicyFile
{
    private static readonly string ShippedFolder = Path.Combine(TopologyFiles.ShippedFolder, "policies");

    private readonly Item root;

    /// <exception cref="InputException">With the file, the line and the cause.</exception>
    public PolicyFile(string file, string text)
    {
        root = file.EndsWith(".json", StringComparison.OrdinalIgnoreCase)
            ? JsonFile.Parse(file, text)
            : YamlFile.Parse(file, text);
        YamlFile.CheckVersion(root, PolicyDocument.Newest);
        Fields fields = root.Fields("version", "deploy", "default", "idleTimeout", "rules");

        // Required, so that a file that was cut short does not empty the firewall.
        Item rules = fields.Require("rules");
        Document = new PolicyDocument
        {
            Deploy = [.. fields.List("deploy").Select(name => name.Text())],
            Default = fields["default"]?.Text(),
            IdleTimeout = fields["idleTimeout"]?.Text(),
            Rules = [.. (rules.Elements ?? throw rules.Expected("a list")).Select(ReadRule)],
        };
        Blame(() => Policy.Read(Document));
    }

    public PolicyDocument Document { get; }

    /// <param name="name">A file, or a policy that ships.</param>
    public static PolicyFile Load(string name)
    {
        string shipped = Path.Combine(ShippedFolder, $"{name}.yaml");
        string path = File.Exists(name) || name.AsSpan().ContainsAny('/', '.') || !File.Exists(shipped)
            ? name
            : shipped;
        return new PolicyFile(path, TextFile.Read(path, YamlFile.MaxBytes));
    }

    /// <summary>Does something with the policy, and puts the line before a refusal that names a field.</summary>
    public T Blame<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Refusal refusal) when (refusal.Field is { } path)
        {
            string[] steps = path.Split(['.', '[', ']'], StringSplitOptions.RemoveEmptyEntries);
            throw steps.Aggregate(root, (item, step) => Within(item, step) ?? item).Error(refusal.Message);
        }
    }

    private static Item? Within(Item item, string step) =>
        int.TryParse(step, out int index) ? item.List().ElementAtOrDefault(index) : new Fields(item)[step];

    private static RuleDocument ReadRule(Item rule)
    {
        rule.Fields(RuleDocument.FieldNames);
        return RuleDocument.Of(
            (rule.Members ?? throw rule.Expected("keys with values"))
                .ToDictionary(field => field.Key, field => field.Text()));
    }
}
