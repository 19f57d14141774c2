using System.Numerics;
using Weft.OpenFlow.Frames;
using Weft.OpenFlow.Matching;
using Weft.OpenFlow.Wire;
using Weft.Packets;
using Weft.Switch;

namespace Weft.OpenFlow.Pipeline;

/// <summary>Takes a frame for the controllers. False if none of them got it.</summary>
internal delegate bool PacketInSink(
    in FlowKey key, ReadOnlySpan<byte> frame, PacketInReason reason, int table, ulong cookie);

/// <summary>The tables, groups, meters and ports of a switch, and a frame's way through them.</summary>
internal sealed class Datapath
{
    /// <summary>A frame that no single flow sent: it came from an action set, a bucket or a packet-out.</summary>
    private const ulong NoCookie = ulong.MaxValue;

    /// <summary>Groups within groups. Real pipelines have three or four.</summary>
    private const int MaxNesting = 32;

    /// <summary>
    /// Actions, buckets and flooded ports for one frame. Groups that each send to the next twice would otherwise make
    /// billions of copies.
    /// </summary>
    private const int MaxSteps = 1 << 15;

    private readonly DropCounters drops;
    private readonly BucketChooser chooser;
    private readonly FrameBuffers buffers = new();
    private readonly FlowAction[] actionSet = new FlowAction[FlowAction.OutputRank + 1];
    private LearnedAddresses? learned;

    // Of the frame that is being processed.
    private Flow? lastFlow;
    private int steps;
    private int nesting;
    private bool isAccountedFor;

    public Datapath(Device device, ulong seed)
    {
        drops = device.Drops;
        Ports = new SwitchPorts(device);
        chooser = new BucketChooser(Ports, Groups, seed);
    }

    public FlowTables Tables { get; } = new();

    public GroupTable Groups { get; } = new();

    public MeterTable Meters { get; } = new();

    public SwitchPorts Ports { get; }

    public PacketInSink PacketIn { get; set; } = static (in _, _, _, _, _) => false;

    public long Now { get; set; }

    public bool DropsFragments { get; set; }

    /// <summary>Whether frames skip the tables, and are switched as by an ordinary Ethernet switch.</summary>
    public bool IsStandalone { get; set; }

    /// <summary>Whether that goes only for frames which match no flow of the first table.</summary>
    public bool KeepsFlows { get; init; }

    public void Receive(SwitchPort port, Span<byte> buffer, int start)
    {
        port.Link.CountIn(buffer.Length - start);
        bool isShort = buffer.Length - start < Ethernet.HeaderBytes;
        if (isShort || !port.Link.IsEnabled || (port.Config & PortConfig.NoReceive) != 0)
        {
            port.DroppedIn++;
            drops.Count(isShort ? DropReason.TooShort : DropReason.PortDown);
            return;
        }

        Frame frame = new(buffer, start, (uint)port.Link.Number);
        Begin(ref frame);
        if (IsStandalone && !KeepsFlows)
        {
            SwitchNormally(frame);
        }
        else
        {
            RunTables(ref frame);
        }

        Finish();
    }

    /// <summary>Runs a packet-out.</summary>
    public void Inject(uint inPort, ReadOnlySpan<byte> bytes, FlowAction[] actions)
    {
        Span<byte> buffer = buffers.Take(0, Device.Headroom + bytes.Length);
        bytes.CopyTo(buffer[Device.Headroom..]);
        Frame frame = new(buffer, Device.Headroom, inPort);
        Begin(ref frame);
        Run(ref frame, actions, NoCookie);
        Finish();
    }

    public void PortWentDown(Port link) => learned?.Forget((uint)link.Number);

    private void Begin(ref Frame frame)
    {
        (lastFlow, steps, nesting, isAccountedFor) = (null, 0, 0, false);
        HeaderParser.Parse(ref frame);
    }

    private void Finish()
    {
        if (steps > MaxSteps || !isAccountedFor)
        {
            drops.Count(steps > MaxSteps ? DropReason.LoopLimit : DropReason.Ingress);
        }
    }

    /// <summary>Always false, for callers that stop there.</summary>
    private bool Drop(DropReason reason)
    {
        drops.Count(reason);
        isAccountedFor = true;
        return false;
    }

    private void RunTables(ref Frame frame)
    {
        if (DropsFragments && frame.IsFragment)
        {
            return;
        }

        ulong written = 0;
        int table = 0;
        do
        {
            if (Tables[table].Lookup(frame.Key) is not { } flow)
            {
                Miss(frame, table);
                return;
            }

            flow.Traffic.Count(frame.Length);
            (lastFlow, flow.LastUsed) = (flow, Now);
            Instructions instructions = flow.Instructions;
            if ((instructions.Meter is { } meter && !Passes(ref frame, meter))
                || !Run(ref frame, instructions.Apply, flow.Cookie))
            {
                return;
            }

            written = instructions.ClearsActions ? 0 : written;
            foreach (FlowAction action in instructions.Write)
            {
                actionSet[action.Rank] = action;
                written |= 1UL << action.Rank;
            }

            ref ulong metadata = ref frame.Key[FlowKey.Metadata];
            metadata = (metadata & ~instructions.MetadataMask) | instructions.Metadata;
            table = instructions.NextTable;
        }
        while (table != 0 && ++steps <= MaxSteps);

        // A group takes the place of an output.
        written &= (written & (1UL << FlowAction.GroupRank)) != 0 ? ~(1UL << FlowAction.OutputRank) : ulong.MaxValue;
        while (written != 0 && Run(ref frame, actionSet[BitOperations.TrailingZeroCount(written)], NoCookie))
        {
            written &= written - 1;
        }
    }

    private void Miss(in Frame frame, int table)
    {
        if (IsStandalone && table == 0)
        {
            SwitchNormally(frame);
        }
        else
        {
            Drop(DropReason.TableMiss);
        }
    }

    private bool Passes(ref Frame frame, Meter meter)
    {
        Band? band = meter.Measure(frame.Length, Now);
        if (band is { Type: BandType.DscpRemark })
        {
            FieldFormat dscp = FieldFormat.Of(MatchField.IpDscp);
            FieldWriter.Set(ref frame, dscp, (uint)band.Remark((int)dscp.Get(frame.Key)));
        }

        return band is not { Type: BandType.Drop } || Drop(DropReason.Meter);
    }

    private bool Run(ref Frame frame, FlowAction[] actions, ulong cookie)
    {
        foreach (FlowAction action in actions)
        {
            if (!Run(ref frame, action, cookie))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>False if the frame goes no further.</summary>
    private bool Run(ref Frame frame, FlowAction action, ulong cookie)
    {
        if (++steps > MaxSteps)
        {
            return false;
        }

        if (action.Type != ActionType.Output)
        {
            return RunOther(ref frame, action, cookie);
        }

        if (action.Argument >= Reserved.InPort)
        {
            SendToReserved(frame, action.Argument, cookie);
        }
        else if (action.Argument != frame.InPort)
        {
            Send(frame, Ports[action.Argument]);
        }

        return true;
    }

    private bool RunOther(ref Frame frame, FlowAction action, ulong cookie)
    {
        switch (action.Type)
        {
            case ActionType.Group:
                RunGroup(ref frame, action.Group!);
                break;
            case ActionType.SetQueue:
                frame.Queue = (int)action.Argument;
                break;
            case ActionType.DecNwTtl when !Ttl.OfIP(frame).TryDecrement(frame):
            case ActionType.DecMplsTtl when !Ttl.OfMpls(frame).TryDecrement(frame):
                OfferToControllers(frame, PacketInReason.InvalidTtl, cookie);
                return Drop(DropReason.InvalidTtl);
            default:
                HeaderActions.Run(ref frame, action, buffers);
                break;
        }

        // Parsing steps over every VLAN tag, so a frame of nothing but tags must count for more.
        steps += frame.NetworkAt / 64;
        return frame.Length <= Frame.MaxBytes || Drop(DropReason.TooLong);
    }

    private void RunGroup(ref Frame frame, Group group)
    {
        group.Traffic.Count(frame.Length);
        if (++nesting > MaxNesting)
        {
            Drop(DropReason.LoopLimit);
        }
        else if (group.Type is GroupType.All or GroupType.Indirect && group.Buckets.Length > 0)
        {
            for (int index = 0; index < group.Buckets.Length && ++steps <= MaxSteps; index++)
            {
                RunBucket(ref frame, group.Buckets[index]);
            }
        }
        else
        {
            chooser.BucketsExamined = 0;
            Bucket? bucket =
                group.Type == GroupType.Select ? chooser.Select(group, frame.Key) : chooser.FirstLive(group);
            steps += chooser.BucketsExamined;
            if (bucket is null)
            {
                Drop(DropReason.EmptyGroup);
            }
            else
            {
                RunBucket(ref frame, bucket);
            }
        }

        nesting--;
    }

    private void RunBucket(ref Frame frame, Bucket bucket)
    {
        bucket.Traffic.Count(frame.Length);
        if (bucket.ChangesFrame)
        {
            Frame copy = frame.Copy(buffers);
            Run(ref copy, bucket.Actions, NoCookie);
        }
        else
        {
            Run(ref frame, bucket.Actions, NoCookie);
        }
    }

    private void Send(in Frame frame, SwitchPort? port)
    {
        isAccountedFor = true;
        Ports.Send(port, frame.Queue, frame.Padded(buffers));
    }

    private void SendToReserved(in Frame frame, uint port, ulong cookie)
    {
        switch (port)
        {
            case Reserved.ControllerPort:
            case Reserved.InPort when frame.InPort == Reserved.ControllerPort:
                PacketInReason reason = lastFlow?.IsTableMiss == true ? PacketInReason.NoMatch : PacketInReason.Action;
                isAccountedFor = true;
                if (OfferToControllers(frame, reason, cookie) is { } loss)
                {
                    drops.Count(loss);
                }

                break;
            case Reserved.InPort:
                Send(frame, Ports[frame.InPort]);
                break;
            case Reserved.TablePort:
                Frame copy = frame.Copy(buffers);
                RunTables(ref copy);
                lastFlow = null;
                break;
            case Reserved.NormalPort:
                SwitchNormally(frame);
                break;
            default:
                Flood(frame, port == Reserved.AllPorts);
                break;
        }
    }

    /// <summary>Null if a controller gets the frame; otherwise why none does.</summary>
    private DropReason? OfferToControllers(in Frame frame, PacketInReason reason, ulong cookie) =>
        Ports[frame.InPort] is { } port && (port.Config & PortConfig.NoPacketIn) != 0 ? DropReason.NoController
        : Meters.Find(Reserved.ControllerMeter)?.Measure(frame.Length, Now) is { Type: BandType.Drop }
            ? DropReason.Meter
        : PacketIn(frame.Key, frame.Padded(buffers), reason, lastFlow?.Table ?? 0, cookie) ? null
        : DropReason.NoController;

    private void Flood(in Frame frame, bool toAll)
    {
        steps += Ports.All.Length;
        foreach (SwitchPort port in Ports.All)
        {
            if (port.Link.Number != frame.InPort && port.Link.IsUp && (port.Config & PortConfig.NoForward) == 0
                && (toAll || port.Link.IsFlooded))
            {
                Send(frame, port);
            }
        }
    }

    private void SwitchNormally(in Frame frame)
    {
        const ulong GroupBit = 1UL << 56;
        learned ??= new LearnedAddresses();
        ulong vlan = frame.Key[FlowKey.Link] & 0xFFF;
        ulong source = (frame.Key[FlowKey.Source] & ~0xFFFFUL) | vlan;
        if ((source & GroupBit) == 0 && Ports[frame.InPort] is not null)
        {
            learned.Learn(source, frame.InPort, Now);
        }

        // A bridge keeps 01:80:C2:00:00:0x, which spanning trees and LLDP use, to one link.
        ulong destination = (frame.Key[FlowKey.Destination] & ~0xFFFFUL) | vlan;
        uint port = learned.PortOf(destination, Now);
        if (port == 0 && destination >> 20 != 0x0180C200000)
        {
            Flood(frame, toAll: false);
        }
        else if (port != 0 && port != frame.InPort)
        {
            Send(frame, Ports[port]);
        }
    }
}
