using System.Text;
using Weft.Bmv2Json;
using Weft.Compiler;
using Weft.IO;
using Weft.Model;
using Weft.Protos;

namespace Weft;

/// <summary>
/// A compiled P4 program. It never changes, so any number of switches and threads may share one.
/// </summary>
public sealed class P4Program
{
    private readonly ProgramFile file;
    private readonly Lazy<string> p4Info;

    private P4Program(ProgramFile file)
    {
        (this.file, Warnings) = (file, file.Compiled?.Report ?? "");
        p4Info = new(() => file.Compiled?.P4Info is { } info
            ? Encoding.UTF8.GetString(MessageFile.Encode(info, ".txtpb"))
            : throw new InputException($"{Pipeline.Name} was read from BMv2 JSON, which holds no P4Info"));
    }

    /// <summary>The compiler's warnings as the tool prints them; empty if there are none.</summary>
    public string Warnings { get; }

    internal Pipeline Pipeline => file.Pipeline;

    /// <summary>Compiles a file of P4-16, or reads one of BMv2 JSON.</summary>
    /// <param name="path">A file, or the name of a program that ships with Weft, such as <c>router</c>.</param>
    /// <param name="options">Include folders and macros.</param>
    /// <exception cref="P4Exception">The file cannot be read, or has errors; the message has them all.</exception>
    public static P4Program Load(string path, P4ProgramOptions? options = null)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        return new(P4Exception.Guard(() => ProgramFiles.Load(path, Convert(options))));
    }

    /// <summary>Compiles P4-16, or reads BMv2 JSON, from a string.</summary>
    /// <param name="text">Messages call it <c>program.p4</c>, as if it were in the current folder.</param>
    /// <param name="options">Include folders and macros.</param>
    /// <exception cref="P4Exception">The text has errors; the message has them all.</exception>
    public static P4Program Compile(string text, P4ProgramOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(text);
        return new(P4Exception.Guard(() => ProgramFiles.Parse("program.p4", text, Convert(options))));
    }

    /// <summary>The program as <c>weft compile -o</c> writes it.</summary>
    /// <exception cref="P4Exception">It uses something that the format cannot hold.</exception>
    public string ToBmv2Json() => file.Json ?? P4Exception.Guard(() => Bmv2Writer.Write(Pipeline).Json);

    /// <summary>What a P4Runtime controller knows the program by, in protobuf's text format.</summary>
    /// <exception cref="P4Exception">It came as JSON, or has types or annotations that P4Info cannot hold.</exception>
    public string ToP4Info() => P4Exception.Guard(() => p4Info.Value);

    private static CompileOptions Convert(P4ProgramOptions? options) =>
        new() { IncludeFolders = [.. options?.IncludeFolders ?? []], Defines = [.. options?.Defines ?? []] };
}
