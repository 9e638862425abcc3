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
    private readonly SketchShards<TopKeys> _shards;

    public Trends() => _shards = new(_total, Environment.ProcessorCount);

    /// <summary>Counts all of a batch, or none of it.</summary>
    public void Add(Event?[] events)
    {
        int bad = Array.FindIndex(events, e => e is null || Encoding.UTF8.GetByteCount(e.Key) > _total.MaxKeyBytes);
        if (bad >= 0)
        {
            throw new ArgumentException($"Event {bad} must have a key of at most {_total.MaxKeyBytes} bytes.");
        }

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
}
