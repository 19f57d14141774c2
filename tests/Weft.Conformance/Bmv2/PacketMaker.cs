using System.Numerics;
using Weft.Model;

namespace Weft.Conformance.Bmv2;

/// <summary>Makes packets for a program by taking random ways through its parser, and damages some of them.</summary>
internal sealed class PacketMaker
{
    private const int MaxStates = 24;

    private readonly Parser parser;
    private readonly ValuePool values;

    /// <summary>A parser that tests this looks for the CPU port, on which no packet is sent here.</summary>
    private readonly Field ingressPort;
    private readonly List<bool> bits = [];

    /// <summary>Where in the packet the lowest bit of a field came from.</summary>
    private readonly Dictionary<Field, int> lowestBit = [];
    private int cursor;

    public PacketMaker(Pipeline pipeline, ValuePool values)
    {
        (parser, this.values) = (pipeline.Parsers[0], values);
        ingressPort = pipeline.Intrinsics[
            pipeline.Architecture == Psa.Name ? Psa.KeyOf(Psa.IngressParserInput, "ingress_port") : "ingress_port"];
        IEnumerable<Statement> code = Walk.Statements(pipeline.Controls.SelectMany(control => control.Body));
        foreach (Constant tested in code.OfType<If>().SelectMany(branch => Walk.Parts(branch.Condition))
            .OfType<Constant>())
        {
            values.Favour(tested.Bits, tested.Width);
        }

        foreach (Table table in pipeline.Tables)
        {
            foreach ((FieldMatch match, TableKey key) in table.Entries.SelectMany(entry => entry.Match.Zip(table.Keys)))
            {
                values.Favour(match.Value, key.Width);
            }
        }
    }

    public byte[] Next()
    {
        Random random = values.Random;
        byte[] packet = [.. WellFormed(), .. values.Bytes(random.Next(1, 40))];
        switch (random.Next(10))
        {
            case 0:
                return values.Bytes(random.Next(1, 128));
            case 1:
                return packet[..random.Next(1, packet.Length + 1)];
            case 2 or 3:
                for (int flips = random.Next(1, 5); flips > 0; flips--)
                {
                    packet[random.Next(packet.Length)] ^= (byte)(1 << random.Next(8));
                }

                return packet;
            default:
                return packet;
        }
    }

    private IEnumerable<byte> WellFormed()
    {
        bits.Clear();
        lowestBit.Clear();
        cursor = 0;
        ParserState? state = parser.States[0];
        for (int step = 0; step < MaxStates && state is { Transitions.IsEmpty: false }; step++)
        {
            foreach (Statement statement in Walk.Statements(state.Body))
            {
                Follow(statement);
            }

            // The last transition is as a rule the default, which ends the walk early.
            Transition taken = state.Keys is [FieldRef only] && only.Field == ingressPort
                ? state.Transitions[^1]
                : state.Transitions[Math.Min(Choice(state), Choice(state))];
            foreach ((Expression key, FieldMatch match) in state.Keys.Zip(taken.Match))
            {
                Satisfy(key, match);
            }

            state = parser.States.FirstOrDefault(next => next.Name == taken.Next);
        }

        return bits.Chunk(8).Select(octet => (byte)octet.Aggregate(0, (sum, bit) => (sum << 1) | (bit ? 1 : 0)));
    }

    private int Choice(ParserState state) => values.Random.Next(state.Transitions.Length);

    private void Follow(Statement statement)
    {
        switch (statement)
        {
            case Extract extract:
                Append(extract.Header.Header);
                break;
            case ExtractNext extract:
                Append(extract.Header);
                break;
            case Lookahead look:
                Fill(look.Target.Field, cursor + look.Offset, look.Target.Width);
                break;
            case Advance { Bits: Constant count }:
                cursor += (int)BigInteger.Min(count.Bits, 1024);
                break;
            case Assign { Target: FieldRef copy } assign when LowestBit(assign.Value) is { } from:
                lowestBit[copy.Field] = from;
                break;
        }
    }

    private void Append(Header header)
    {
        foreach (Field field in header.Fields)
        {
            int width = field.IsVarbit ? 32 * values.Random.Next(4) : field.Width;
            Fill(field, cursor, width);
            cursor += width;
        }
    }

    /// <summary>Gives a field a value, except in the bits that were looked at before.</summary>
    private void Fill(Field field, int start, int width)
    {
        BigInteger value = values.Next(width);
        while (bits.Count < start + width)
        {
            bits.Add(!(value >> (start + width - 1 - bits.Count)).IsEven);
        }

        lowestBit[field] = start + width - 1;
    }

    private int? LowestBit(Expression value) => value switch
    {
        FieldRef field => lowestBit.TryGetValue(field.Field, out int position) ? position : null,
        Cast cast => LowestBit(cast.Operand),
        Slice slice => LowestBit(slice.Operand) - slice.Low,
        _ => null,
    };

    private void Satisfy(Expression key, FieldMatch match)
    {
        for (int bit = 0; LowestBit(key) - bit is >= 0 and int position && bit < key.Width; bit++)
        {
            if (match.High is not null || !(match.Mask >> bit).IsEven)
            {
                bits[position] = !(match.Value >> bit).IsEven;
            }
        }
    }
}
