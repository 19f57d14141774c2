using Weft.Agent.Thrift.Calls;
using Weft.IO;
using Weft.Model;
using Weft.Runtime;
using Weft.Switch;
using Weft.Switch.Tables;

namespace Weft.Agent.Thrift.Notifications;

/// <summary>
/// Tells Thrift controllers of digests, idle entries and ports, in BMv2's messages: a header of 32 bytes that begins
/// with the topic and the device's number, in the machine's byte order. For the switch's thread only.
/// </summary>
internal sealed class Notifier
{
    private const int Context = 0;

    private readonly Bmv2Switch target;
    private readonly Dictionary<int, LearnList> lists = [];

    /// <summary>A set, since an entry may be found idle again before its report is sent.</summary>
    private readonly Dictionary<string, HashSet<int>> idleHandles = [];

    private NanomsgPublisher? publisher;
    private long idleBuffers;

    public Notifier(Bmv2Switch target)
    {
        this.target = target;
        target.Device.ProgramChanged += lists.Clear;
    }

    /// <summary>Empty if nothing is published.</summary>
    public string Address => publisher?.Address ?? "";

    public void PublishOn(NanomsgPublisher socket)
    {
        publisher = socket;
        target.Device.DigestSent += Learn;
        target.Device.EntryIdle += Age;
        target.Device.Ports.Changed += port =>
            Publish("PRT|"u8, [.. Bytes(1), .. new byte[16], .. Bytes(port.Number), .. Bytes(port.IsUp ? 1 : 0)]);
    }

    public void ForgetSamples()
    {
        foreach (LearnList list in lists.Values)
        {
            list.Reset();
        }
    }

    /// <summary>As in BMv2, it is of the running program, even while another one is staged.</summary>
    public LearnList ListOf(int id)
    {
        if (lists.TryGetValue(id, out LearnList? list))
        {
            return list;
        }

        return target.Device.State.Pipeline.Resources.OfType<Digest>().Any(digest => digest.Id == id)
            ? lists[id] = new LearnList(target.Device.Control, Send)
            : throw new ControlException(ControlFault.UnknownName, $"the program has no digest with the number {id}");

        void Send(long buffer, IReadOnlyList<byte[]> samples)
        {
            byte[] header = [.. Bytes(Context), .. Bytes(id), .. Bytes(buffer), .. Bytes(samples.Count)];
            Publish("LEA|"u8, [.. header, .. samples.SelectMany(sample => sample)]);
        }
    }

    private static byte[] Bytes(int number) => BitConverter.GetBytes(number);

    private static byte[] Bytes(long number) => BitConverter.GetBytes(number);

    private void Publish(ReadOnlySpan<byte> topic, ReadOnlySpan<byte> rest) =>
        publisher?.Publish([.. topic, .. Bytes(target.DeviceId), .. rest]);

    /// <summary>In a sample each field takes whole bytes.</summary>
    private void Learn(Digest digest, Bits data)
    {
        if (publisher is { HasSubscribers: true })
        {
            IEnumerable<byte[]> fields = data.Split(digest.Widths).Zip(digest.Widths, BigEndian.Bytes);
            ListOf(digest.Id).Add([.. fields.SelectMany(bytes => bytes)]);
        }
    }

    private void Age(TableState table, int slot)
    {
        if (publisher is { HasSubscribers: true })
        {
            string name = table.Table.Name;
            if (idleHandles.TryAdd(name, []))
            {
                _ = BackgroundWork.RunAsync("reporting idle entries", () => Task.Run(() => ReportIdleAsync(name)));
            }

            idleHandles[name].Add(table.HandleOf(slot));
        }
    }

    /// <summary>Runs off the switch's thread, since finding a table's id means parsing the program's JSON.</summary>
    private async Task ReportIdleAsync(string table)
    {
        int? id = null;
        try
        {
            id = target.Send(new GetId(ResourceType.Table, table));
        }
        catch (CallException)
        {
            // The program was replaced, and the table is gone.
        }
        finally
        {
            // Even after a failure, so that the table's next idle entries are reported.
            await target.Device.Control.RunAsync(() => PublishIdle(table, id));
        }
    }

    private void PublishIdle(string table, int? id)
    {
        if (idleHandles.Remove(table, out HashSet<int>? handles) && id is { } number)
        {
            byte[] header = [.. Bytes(Context), .. Bytes(idleBuffers++), .. Bytes(number), .. Bytes(handles.Count)];
            Publish("AGE|"u8, [.. header, .. handles.SelectMany(Bytes)]);
        }
    }
}
