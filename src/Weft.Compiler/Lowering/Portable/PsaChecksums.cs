using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering.Portable;

/// <summary>
/// PSA's <c>Hash</c>, <c>Checksum</c> and <c>InternetChecksum</c>. What a checksum has summed so far belongs to the
/// packet, and so is a plain variable.
/// </summary>
internal sealed class PsaChecksums(Lowerer lowerer)
{
    private const string Internet = "csum16";

    private readonly Dictionary<ExternObject, (string Algorithm, FieldRef Sum)> checksums = [];

    private CodeBuilder Code => lowerer.Code;

    /// <summary>The Model's name for the algorithm that is a constructor's first argument.</summary>
    public static string AlgorithmOf(ExternUse constructor) => constructor.Member(0) switch
    {
        "ONES_COMPLEMENT16" => Internet,
        "TARGET_DEFAULT" => "crc16",
        "IDENTITY" or "CRC16" or "CRC16_CUSTOM" or "CRC32" or "CRC32_CUSTOM" =>
            constructor.Member(0).ToLowerInvariant(),
        string other => throw new LoweringException(constructor.Span, $"PSA has no hash algorithm '{other}'"),
    };

    public bool Construct(ExternObject instance, ExternUse constructor)
    {
        string kind = instance.Type.Symbol.Name;
        if ((kind, constructor.Arity) is not (("Hash" or "Checksum", 1) or ("InternetChecksum", 0)))
        {
            return false;
        }

        string algorithm = constructor.Arity == 0 ? Internet : AlgorithmOf(constructor);
        if (kind == "Hash" || algorithm.StartsWith("crc", StringComparison.Ordinal))
        {
            lowerer.Instances.ReserveName("hash", instance);
            instance.Resource = new Calculation(instance.Name, algorithm) { Source = instance.Position };
        }

        if (kind != "Hash")
        {
            BitsType type = new(algorithm switch { "identity" => 64, "crc32" or "crc32_custom" => 32, _ => 16 });
            checksums[instance] = (algorithm, (FieldRef)lowerer.Storage.Allocate(type, instance.Name).Leaves()[0]);
        }

        return true;
    }

    /// <summary>Sets a checksum to that of no data, which is 0 unless the control plane chooses the CRC.</summary>
    public void Clear(ExternObject instance)
    {
        if (checksums.TryGetValue(instance, out (string Algorithm, FieldRef Sum) checksum))
        {
            Code.Emit(checksum.Algorithm.EndsWith("_custom", StringComparison.Ordinal)
                ? WholeHash(instance.Resource!, new DataArgument([]), checksum.Sum)
                : new Assign(checksum.Sum, new Constant(0, checksum.Sum.Width)));
        }
    }

    public bool Call(ExternUse call)
    {
        if (!checksums.TryGetValue(call.Target!, out (string Algorithm, FieldRef Sum) checksum))
        {
            return call is { Name: "get_hash", Arity: 1 or 3, Target.Resource: Calculation } && Hash(call);
        }

        (string algorithm, FieldRef sum) = checksum;
        switch (call.Name, call.Arity)
        {
            case ("clear", 0):
                Clear(call.Target!);
                break;
            case ("add" or "subtract" or "update", 1) when algorithm == Internet:
                Add(call, sum);
                break;
            case ("update", 1) when call.Target!.Resource is { } crc:
                Code.Emit(new ExternCall(crc, "extend", [new OutArgument(sum), Psa.WholeBytes(call.Data(0))]));
                break;
            case ("update", 1):
                lowerer.Copier.Store(sum, Fold.Cast(Fold.Pack([sum, call.Scalar(0)]), sum.Width));
                break;
            case ("get" or "get_state", 0):
                Return(call, call.Name == "get" && algorithm == Internet ? Fold.Complement(sum) : sum);
                break;
            case ("set_state", 1):
                lowerer.Copier.Store(sum, Fold.Cast(call.Scalar(0), sum.Width));
                break;
            default:
                return false;
        }

        return true;
    }

    private static ExternCall WholeHash(Resource calculation, DataArgument data, FieldRef result) =>
        new(calculation, "update", [new InArgument(Constant.True), data, new OutArgument(result)]);

    private void Return(ExternUse call, Expression value) => call.Result =
        lowerer.Layout.Unpack(Fold.Cast(value, lowerer.Layout.PackedWidth(call.ResultType)), call.ResultType);

    private bool Hash(ExternUse call)
    {
        Resource hash = call.Target!.Resource!;
        FieldRef result = lowerer.Storage.Temporary(Math.Min(lowerer.Layout.PackedWidth(call.ResultType), 64));
        DataArgument data = Psa.WholeBytes(call.Data(call.Arity / 2));
        Code.Emit(call.Arity == 1
            ? WholeHash(hash, data, result)
            : new ExternCall(hash, "hash", [new OutArgument(result), call.In(0), data, call.In(2)]));
        Return(call, result);
        return true;
    }

    private void Add(ExternUse call, FieldRef sum)
    {
        DataArgument data = call.Data(0);
        if (data.Items.Any(Storage.IsVarbit))
        {
            // Only the runtime can sum data whose length varies.
            FieldRef checksum = lowerer.Storage.Temporary(16);
            Code.Emit(WholeHash(call.Target!.Resource ??= NewSum(call.Target), data, checksum));
            data = new DataArgument([Fold.Complement(checksum)]);
        }
        else if (data.Items.Sum(item => (long)item.Width) is var bits && bits % 16 != 0)
        {
            lowerer.Diagnostics
                .Warning(call.Span, "invalid", $"this data has {bits} bits, and the checksum sums words of 16")
                .WithNote("zeros are added at its end");
        }

        FieldRef total = lowerer.Storage.Temporary(64);
        foreach (Assign step in OnesComplement.Add(sum, total, data.Items, subtracts: call.Name == "subtract"))
        {
            Code.Emit(step);
        }
    }

    private Calculation NewSum(ExternObject instance)
    {
        lowerer.Instances.ReserveName("hash", instance);
        return new Calculation(instance.Name, Internet) { Source = instance.Position };
    }
}
