using CsCheck;
using Weft.Controller.Apps.Kbr;

namespace Weft.Controller.Tests.Kbr;

public class RingTests
{
    /// <summary>Often next to each other, and next to 2^32.</summary>
    private static readonly Gen<uint[]> SwitchKeys = Gen
        .OneOf(Gen.UShort, Gen.UShort[0, 3], Gen.UShort[0x7FFE, 0x8001], Gen.UShort[0xFFFC, 0xFFFF])
        .Array[1, 20].Select(halves => halves.Distinct().Select(Keys.OfSwitch).ToArray());

    [Fact]
    public void Keys_are_the_start_of_a_name_s_SHA_256()
    {
        // The digest of "abc" in FIPS 180 begins ba7816bf.
        Assert.Equal(0xBA7816BF, Keys.OfName("abc"));
        Assert.Equal("ba78:ffff", Keys.Text(Keys.OfSwitch(Keys.HalfOf("abc"))));
        Assert.Equal("0012:ba78", Keys.Text(Keys.OfEndPoint(0x0012FFFF, Keys.HalfOf("abc"))));
        Assert.Equal(0xBA7A, Keys.FreeHalf("abc", half => half is 0xBA78 or 0xBA79));
    }

    [Fact]
    public void A_switch_has_a_range_for_each_finger_and_its_own()
    {
        Ring ring = new([0x3000FFFF, 0x5000FFFF, 0x8000FFFF, 0xA000FFFF]);

        Assert.Equal(33, ring.RangesOf(0x5000FFFF, merge: false).Length);
        Assert.Equal<KeyRange>(
            [
                new(0x50010000, 0x9000FFFE, 0x8000FFFF), new(0x9000FFFF, 0xD000FFFE, 0xA000FFFF),
                new(0xD000FFFF, 0x3000FFFF, 0x3000FFFF), new(0x30010000, 0x5000FFFF, 0x5000FFFF),
            ],
            ring.RangesOf(0x5000FFFF, merge: true));
    }

    [Fact]
    public void Ranges_hold_each_key_once_and_never_overshoot() => SwitchKeys.Select(Gen.Bool).Check(500, sample =>
    {
        (uint[] keys, bool merge) = sample;
        uint self = keys[0];
        ImmutableArray<KeyRange> ranges = new Ring(keys).RangesOf(self, merge);

        Assert.Equal(1L << 32, ranges.Sum(range => (long)range.Size));
        Assert.Equal(
            ranges.Select(range => range.First), ranges[..^1].Select(range => range.Last + 1).Prepend(self + 1));
        Assert.All(ranges, range => Assert.All([range.First, range.Last], key =>
        {
            uint responsible = keys.MinBy(other => other - key);
            Assert.Equal(responsible == self, range.Target == self);
            Assert.InRange(range.Target - self, 0u, responsible - self);
        }));
    });

    [Fact]
    public void Translated_prefixes_decide_as_the_ranges_do() => SwitchKeys.Select(Gen.Bool).Check(300, sample =>
    {
        (uint[] keys, bool merge) = sample;
        ImmutableArray<KeyRange> ranges = new Ring(keys).RangesOf(keys[0], merge);
        List<(Prefix Prefix, uint Target)> table = Prefixes.Translate(ranges, keys[0]);

        // Both are constant between these keys, so they agree on all.
        IEnumerable<uint> edges = ranges.Select(range => range.First - keys[0])
            .Concat(table.SelectMany(entry => new[] { entry.Prefix.Value, entry.Prefix.Last + 1 }));
        Assert.All(edges, offset => Assert.Equal(
            ranges.Single(range => range.Contains(offset + keys[0])).Target,
            table.Where(entry => entry.Prefix.Value <= offset && offset <= entry.Prefix.Last)
                .MaxBy(entry => entry.Prefix.Length).Target));
    });

    [Fact]
    public void Expansion_gives_the_paper_s_example() => Assert.Equal(
        [(303u, 303u), (304u, 311u), (312u, 315u), (316u, 317u), (318u, 318u)],
        Prefixes.Expand(new KeyRange(303, 318, 0)).Select(prefix => (prefix.Value, prefix.Last)));

    [Fact]
    public void Expansion_covers_just_its_range() => Gen.UInt.Select(Gen.UInt).Check(500, sample =>
    {
        KeyRange range = new(sample.Item1, sample.Item2, 0);
        Prefix[] prefixes = [.. Prefixes.Expand(range)];

        Assert.Equal(
            prefixes.Select(prefix => prefix.Value).Append(range.Last + 1),
            prefixes.Select(prefix => prefix.Last + 1).Prepend(range.First));
        Assert.All(prefixes, prefix => Assert.Equal(0u, prefix.Value & (prefix.Last - prefix.Value)));
    });
}
