using System.Numerics;
using System.Reflection;
using Weft.IO;
using Weft.Model;
using Weft.Runtime.Externs;

namespace Weft.Switch.Loading;

/// <summary>The C# code that implements externs beyond those of the architecture.</summary>
internal sealed class ExternCatalog
{
    /// <summary>A public static class of this name holds a module's extern functions.</summary>
    public const string FunctionClass = "ExternFunctions";

    private readonly List<Type> objects = [];
    private readonly List<MethodInfo> functions = [];

    public IReadOnlyList<MethodInfo> Functions => functions;

    public ExternCatalog Add(Type type)
    {
        if (type.IsSubclassOf(typeof(ExternObject)) && !type.IsAbstract)
        {
            objects.Add(type);
        }
        else if (type.Name == FunctionClass)
        {
            functions.AddRange(type.GetMethods(BindingFlags.Public | BindingFlags.Static));
        }

        return this;
    }

    /// <summary>Adds the externs of a user's assembly, which runs with all rights of the switch.</summary>
    public void LoadModule(string path)
    {
        int known = objects.Count + functions.Count;
        try
        {
            Array.ForEach(Assembly.LoadFrom(path).GetExportedTypes(), type => Add(type));
        }
        catch (Exception error)
            when (error is IOException or BadImageFormatException or TypeLoadException or ArgumentException)
        {
            string cause = !File.Exists(path) ? "no such file"
                : error is BadImageFormatException ? "a module is a .NET assembly, and this is not one"
                : error.Message;
            throw new InputException($"{path}: {cause}", error);
        }

        if (objects.Count + functions.Count == known)
        {
            throw new InputException(
                $"{path}: the module has no public class that derives from {nameof(ExternObject)} or is named "
                + $"{FunctionClass}");
        }
    }

    /// <param name="program">Names the program if the instance has no position.</param>
    public ExternObject Create(ExternInstance instance, string program)
    {
        string where = $"{instance.Source?.ToString() ?? program}: extern {instance.TypeName} {instance}";
        string name = instance.TypeName.Replace("_", "", StringComparison.Ordinal);
        Type type = objects.FindLast(candidate => name.Equals(
                candidate.Name.Replace("_", "", StringComparison.Ordinal), StringComparison.OrdinalIgnoreCase))
            ?? throw new InputException($"{where}: nothing implements it; name a module that does with --load-modules");
        foreach (ConstructorInfo constructor in type.GetConstructors())
        {
            ParameterInfo[] parameters = constructor.GetParameters();
            object?[] values =
                [.. parameters.Zip(instance.Arguments, (p, given) => Convert(given.Value, p.ParameterType))];
            if (parameters.Length == instance.Arguments.Length && !values.Contains(null))
            {
                try
                {
                    return (ExternObject)constructor.Invoke(values);
                }
                catch (TargetInvocationException error)
                {
                    throw new InputException($"{where}: {error.InnerException?.Message}", error);
                }
            }
        }

        throw new InputException($"{where}: no constructor of the class {type} takes these arguments");
    }

    private static object? Convert(Argument argument, Type type) => argument switch
    {
        TextArgument text when type == typeof(string) => text.Text,
        InArgument { Value: Constant { Value: var number } } => type switch
        {
            _ when type == typeof(BigInteger) => number,
            _ when type == typeof(bool) => !number.IsZero,
            _ when type == typeof(ulong) && number >= 0 && number <= ulong.MaxValue => (ulong)number,
            _ when type == typeof(long) && number.GetBitLength() < 64 => (long)number,
            _ => null,
        },
        _ => null,
    };
}
