namespace Weft.Network.Tests;

public class ClockTests
{
    [Fact]
    public void Alarms_ring_in_order_of_time_and_then_of_setting()
    {
        Clock clock = new();
        List<string> rung = [];
        Alarm Named(string name) => new(clock, () => rung.Add($"{name}{clock.Now}"));
        (Alarm later, Alarm sooner, Alarm never) = (Named("later"), Named("sooner"), Named("never"));
        Array.ForEach([later, sooner, never, Named("a"), Named("b")], alarm => alarm.Set(5));

        later.Set(9);
        sooner.Set(2);
        never.Cancel();
        clock.RunUntil(100);

        Assert.Equal(["sooner2", "a5", "b5", "later9"], rung);
    }

    [Fact]
    public void Any_number_of_alarms_near_and_far_ring_in_order()
    {
        Clock clock = new();
        Random random = new(1);
        List<(long Time, int Order)> set = [], rung = [];
        void Add()
        {
            (long Time, int Order) alarm = (clock.Now + (random.Next(60) * Clock.Millisecond), set.Count);
            set.Add(alarm);
            clock.At(alarm.Time, () =>
            {
                rung.Add((clock.Now, alarm.Order));
                Enumerable.Range(0, set.Count < 5000 ? random.Next(1, 3) : 0).ToList().ForEach(_ => Add());
            });
        }

        Add();
        clock.RunUntil(1000 * Clock.Second);

        Assert.Equal(set.Order(), rung);
    }

    [Fact]
    public void Endless_work_neither_holds_a_turn_nor_stops_real_time()
    {
        Clock clock = new();
        List<long> ranAt = [];
        void Storm() => clock.At(clock.Now, Storm);
        Storm();
        clock.At(Clock.Millisecond, () => ranAt.Add(clock.Now));

        Assert.Equal(2 * Clock.Millisecond, clock.RunTurn(2 * Clock.Millisecond));
        clock.RunTurn(3 * Clock.Millisecond);

        Assert.Equal([2 * Clock.Millisecond], ranAt);
    }
}
