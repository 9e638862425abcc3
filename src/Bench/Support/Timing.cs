using System.Diagnostics;

namespace RandSimd.Bench;

/// <summary>One run's time, and a number from its result by which runs are checked to agree.</summary>
internal readonly record struct Timed(double Seconds, double Result);

internal static class Timing
{
    public const int Rounds = 7;

    private const double SecondsPerTurn = 0.15;

    public static Timed Time(Func<double> work)
    {
        long start = Stopwatch.GetTimestamp();
        double result = work();
        return new(Stopwatch.GetElapsedTime(start).TotalSeconds, result);
    }

    /// <summary>The best of as many runs as fill the time, and of at least one.</summary>
    public static Timed Best(Func<Timed> run, double seconds = SecondsPerTurn)
    {
        long start = Stopwatch.GetTimestamp();
        Timed best = run();
        while (Stopwatch.GetElapsedTime(start).TotalSeconds < seconds)
        {
            best = Faster(best, run());
        }

        return best;
    }

    /// <summary>Each entrant's best run. They take turns, so that a slow spell of the machine falls on all.</summary>
    public static Timed[] Race(int rounds, Func<Timed>[] entrants)
    {
        Timed[] best = Array.ConvertAll(entrants, run => Best(run));
        for (int round = 1; round < rounds; round++)
        {
            best = [.. best.Zip(entrants, (before, run) => Faster(before, Best(run)))];
        }

        return best;
    }

    public static Timed[] Race(params Func<double>[] entrants) => Race(Rounds, Array.ConvertAll(entrants, Of));

    public static Func<Timed> Of(Func<double> work) => () => Time(work);

    /// <summary>Three digits and a unit.</summary>
    public static string Format(double seconds)
    {
        (double value, string unit) = seconds >= 1 ? (seconds, "s") : seconds >= 1e-3 ? (seconds * 1e3, "ms") : seconds >= 1e-6 ? (seconds * 1e6, "µs") : (seconds * 1e9, "ns");
        return $"{value.ToString(value >= 100 ? "0" : value >= 10 ? "0.0" : "0.00", null)} {unit}";
    }

    private static Timed Faster(Timed first, Timed second) => second.Seconds < first.Seconds ? second : first;
}
