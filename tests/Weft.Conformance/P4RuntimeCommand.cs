using System.CommandLine;
using Google.Protobuf;
using Grpc.Core;
using P4.Config.V1;
using P4.V1;
using Weft.Agent.P4Runtime;
using Weft.Agent.P4Runtime.Codecs;
using Weft.Bmv2Json;
using Weft.Compiler;
using Weft.IO;
using Weft.Model;
using Weft.Protos;
using Weft.Switch;

namespace Weft.Conformance;

/// <summary>
/// Gives each sample's switch the P4Info that p4c recorded, and reads the entries that p4c recorded with it.
/// </summary>
internal static class P4RuntimeCommand
{
    private const double Required = 0.98;

    public static Command Create()
    {
        Argument<DirectoryInfo> testdata = new Argument<DirectoryInfo>("TESTDATA").AcceptExistingOnly();
        Option<string> filter = new("--only") { Description = "Only programs whose path holds this text." };
        Command command =
            new("p4runtime", "Serve each program under p4c's P4Info, and read its entries.") { testdata, filter };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(testdata).FullName, parsed.GetValue(filter)));
        return command;
    }

    private static int Run(string testdata, string? filter)
    {
        (int served, int total) = (0, 0);
        foreach ((string program, string recorded) in V1ModelSamples.WithP4Info(testdata, filter))
        {
            if (Load(program) is not { } device)
            {
                continue;
            }

            total++;
            if (Fault(device, recorded) is { } fault)
            {
                Console.WriteLine($"{V1ModelSamples.NameOf(testdata, program)}: {fault}");
            }
            else
            {
                served++;
            }
        }

        Console.WriteLine(
            $"P4Runtime serves {served} of the {total} programs that load, with p4c's P4Info and entries");
        return total > 0 && served >= Required * total ? 0 : 1;
    }

    // Through JSON, as from a controller. What does not load is for the other commands to report.
    public static P4Device? Load(string program)
    {
        try
        {
            P4Device device = new();
            device.Load(Bmv2Reader.Read(program, Bmv2Writer.Write(P4Compiler.Compile(program).RequirePipeline()).Json));
            return device;
        }
        catch (InputException)
        {
            return null;
        }
    }

    public static string? Fault(P4Device device, string recorded)
    {
        try
        {
            using P4RuntimeAgent agent =
                new(device, 0, ProtoText.Parse<P4Info>(TextFile.Read(recorded), recorded), TimeProvider.System);
            Task<List<ReadResponse>> read =
                agent.ReadAsync(new() { Entities = { new Entity { TableEntry = new() } } }, default)
                    .ToListAsync().AsTask();
            for (SpinWait spin = default; !read.IsCompleted; spin.SpinOnce())
            {
                device.Control.RunTurn();
            }

            HashSet<TableEntry> found =
                [.. read.GetAwaiter().GetResult().SelectMany(part => part.Entities).Select(each => each.TableEntry)];
            string entries = recorded.Replace(".p4info.", ".entries.", StringComparison.Ordinal);
            IEnumerable<TableEntry> expected = File.Exists(entries)
                ? ProtoText.Parse<WriteRequest>(TextFile.Read(entries), entries).Updates.Select(
                    each => Canonical(each.Entity.TableEntry))
                : [];
            return expected
                .FirstOrDefault(entry => !found.Contains(entry)) is { } missing ? $"no entry {missing}" : null;
        }
        catch (RpcException refusal)
        {
            return refusal.Status.Detail;
        }
    }

    /// <summary>p4c pads its numbers to their fields' widths.</summary>
    private static T Canonical<T>(T message)
        where T : IMessage
    {
        foreach (Google.Protobuf.Reflection.FieldDescriptor field in message.Descriptor.Fields.InFieldNumberOrder())
        {
            switch (field.Accessor.GetValue(message))
            {
                case ByteString number: field.Accessor.SetValue(message, ByteStrings.Canonical(number)); break;
                case IMessage inner: Canonical(inner); break;
                case IEnumerable<IMessage> list: list.ToList().ForEach(inner => Canonical(inner)); break;
            }
        }

        return message;
    }
}
