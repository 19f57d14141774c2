using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering.V1Model;

/// <summary>The metadata that clones, resubmissions and recirculations keep.</summary>
internal sealed class FieldLists
{
    /// <summary>A program's own list numbers are 8 bits wide, so numbers from here on are free.</summary>
    private const int KeepNothing = 256;

    private readonly Lowerer lowerer;
    private readonly Dictionary<int, List<Field>> lists = [];
    private int lastGenerated = KeepNothing;

    /// <param name="metadata">The user's metadata, whose fields may have <c>@field_list</c>.</param>
    public FieldLists(Lowerer lowerer, Value metadata)
    {
        this.lowerer = lowerer;
        Collect(metadata);
    }

    /// <summary>
    /// The field list for a call. Its last argument is the list's number or, in the deprecated calls, the list itself.
    /// </summary>
    public InArgument Of(ExternUse call, int argument)
    {
        int number = KeepNothing;
        if (call.Name.EndsWith("field_list", StringComparison.Ordinal))
        {
            number = (byte)(call.Number(argument) & byte.MaxValue);
            if (!lists.ContainsKey(number))
            {
                lowerer.Diagnostics.Warning(
                    call.Span, "invalid", $"no field of the metadata has '@field_list({number})', so none is kept");
            }
        }
        else if (argument < call.Arity)
        {
            lists[number = ++lastGenerated] = [.. MetadataIn(call[argument].Value)];
        }

        return new InArgument(Fold.Word(number));
    }

    /// <summary>The lists, without the fields that the pipeline never touches.</summary>
    public ImmutableDictionary<int, ImmutableArray<Field>> Finish(ReadWriteSet used) =>
        lists.ToImmutableDictionary(
            list => list.Key, list => list.Value.Where(used.Mentions).Distinct().ToImmutableArray());

    private static IEnumerable<Field> MetadataIn(Value value) =>
        value.Leaves().OfType<FieldRef>().Select(leaf => leaf.Field)
            .Where(field => field.Header is not { IsMetadata: false });

    private void Collect(Value value)
    {
        if (value is not Composite { Type: StructType type } whole)
        {
            return;
        }

        foreach ((FieldSymbol field, Value item) in type.Fields.Zip(whole.Items))
        {
            foreach (Annotation annotation in field.Annotations.Where(each => each.Name == "field_list"))
            {
                foreach (int number in NumbersIn(annotation))
                {
                    lists.TryAdd(number, []);
                    lists[number].AddRange(MetadataIn(item));
                }
            }

            Collect(item);
        }
    }

    private static IEnumerable<int> NumbersIn(Annotation annotation) =>
        annotation.Arguments.Select(each => each.Value).DefaultIfEmpty().Select(value => value switch
        {
            IntegerValue { Value: var number } when number >= 0 && number < KeepNothing => (int)number,
            MemberValue member => member.Member.Index,
            _ => throw new LoweringException(
                annotation.Span, $"'@field_list' takes constants from 0 to {KeepNothing - 1}"),
        });
}
