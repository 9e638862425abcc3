using System.Text;

namespace RandSimd.Samples;

internal sealed record Event(string Key, int Count = 1);

internal sealed record Trend(string? Key, long Count);

internal sealed record TopAnswer(Trend[] Items, double ErrorBound);

/// <summary>The heaviest keys of all events so far, in fixed memory.</summary>
internal sealed class Trends
{
    private const int MaxTop = 100;

    private readonly TopKeys _total = new(width: 1 << 14, depth: 5, capacity: 4 * MaxTop, maxKeyBytes: 256);
    private readonly Lock _querying = new();
    private readonly Lock _admitting = new();
    private readonly SketchShards<TopKeys> _shards;
    private long _room;

    /// <summary>The magnitudes of all counts may add up to <paramref name="room"/>, so no counter can wrap.</summary>
    public Trends(long room = long.MaxValue)
    {
        _shards = new(_total, Environment.ProcessorCount);
        _room = room;
    }

    /// <summary>Counts all of a batch, or none of it.</summary>
    public void Add(Event?[] events)
    {
        int bad = Array.FindIndex(events, e => e is null || Encoding.UTF8.GetByteCount(e.Key) > _total.MaxKeyBytes);
        if (bad >= 0)
        {
            throw new ArgumentException($"Event {bad} must have a key of at most {_total.MaxKeyBytes} bytes.");
        }

        Admit(events.OfType<Event>().Sum(e => Math.Abs((long)e.Count)));
        using SketchLease<TopKeys> lease = _shards.Rent();
        foreach (Event e in events.OfType<Event>())
        {
            lease.Sketch.Update(e.Key, e.Count);
        }
    }

    public TopAnswer Top(string count)
    {
        if (!int.TryParse(count, out int k) || k is < 1 or > MaxTop)
        {
            throw new ArgumentException($"k must be a whole number from 1 to {MaxTop}, but is '{count}'.");
        }

        lock (_querying)
        {
            _shards.CopyTo(_total);
            HeavyHitter[] top = _total.GetTop(k);
            return new([.. top.Select(item => new Trend(item.Text, item.Count))], top.Length > 0 ? top.Max(item => item.ErrorBound) : _total.GetErrorBound());
        }
    }

    private void Admit(long weight)
    {
        lock (_admitting)
        {
            if (weight > _room)
            {
                throw new ArgumentException("The counters are full: with these events a count could reach 2^63.");
            }

            _room -= weight;
        }
    }
}
