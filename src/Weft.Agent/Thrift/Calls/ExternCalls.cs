using Weft.IO;
using Weft.Runtime.Externs;

namespace Weft.Agent.Thrift.Calls;

// Weft's own calls on the records of externs, such as the entries and times of ARP-Path.

internal sealed record ExternField(string Name, long Value);

internal sealed record ExternEntry(string Kind, ExternField[] Fields);

[Method("weft_extern_read", HasContext = false)]
internal sealed record ReadExtern(string Extern) : Call<ExternEntry[]>(ErrorFamily.Extern)
{
    public override ExternEntry[] Run(Bmv2Switch target)
    {
        IReadOnlyList<ExternRecord> records = target.Job(() => target.Extern(Extern).Read());
        return [.. records.Select(each => new ExternEntry(each.Kind, [.. each.Fields.Select(Describe)]))];

        static ExternField Describe(KeyValuePair<string, ulong> field) => new(field.Key, (long)field.Value);
    }
}

[Method("weft_extern_write", HasContext = false)]
internal sealed record WriteExtern(string Extern, ExternUpdate Update, ExternEntry Entry) : VoidCall(ErrorFamily.Extern)
{
    protected override void Apply(Bmv2Switch target)
    {
        Dictionary<string, ulong> fields = [];
        if (!Enum.IsDefined(Update) || !Entry.Fields.All(field => fields.TryAdd(field.Name, (ulong)field.Value)))
        {
            throw new InputException("a change is an insert, a modify or a delete, and names each field once");
        }

        target.Extern(Extern).Write(Update, new ExternRecord(Entry.Kind, fields));
    }
}
