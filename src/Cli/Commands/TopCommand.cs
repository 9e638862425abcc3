using System.Buffers.Text;
using System.Globalization;
using RandSimd.IO;

namespace RandSimd.Cli;

internal sealed class TopCommand : StreamCommand
{
    private readonly Option<int?> _k;
    private readonly Option<int?> _width;
    private readonly Option<int?> _depth;
    private readonly Option<bool> _weighted;
    private readonly Option<bool> _header;
    private readonly Option<double?> _confidence;
    private readonly Option<string> _save;

    public TopCommand(Terminal terminal)
        : base("top", "The most frequent words of a stream, or the heaviest keys of a saved sketch.", terminal)
    {
        _k = With(CommonOptions.Number<int>("--k", "How many (default 10).", "from 1 to 1000000", k => k is >= 1 and <= 1_000_000));
        _width = With(CommonOptions.Count("--width", "The counters in a row (default 32768)."));
        _depth = With(CommonOptions.Number<int>("--depth", "The rows (default 5).", "from 1 to 64", depth => depth is >= 1 and <= 64));
        _weighted = With(new Option<bool>("--weighted") { Description = "A line is KEY DELTA, and the delta may be negative." });
        _header = With(new Option<bool>("--header") { Description = "With --weighted, the first line names the columns." });
        _confidence = With(CommonOptions.Confidence());
        _save = With(new Option<string>("--save") { Description = "Also save the sketch in this file." });
    }

    protected override Report Run(ParseResult call, Func<Source> open, ulong seed)
    {
        (string? path, int k) = (SavePath(call, _save), call.GetValue(_k) ?? 10);
        using Source source = open();
        bool wrapped = false;
        HeavyHitterSketch sketch = TryLoadSketch(source) switch
        {
            null when call.GetValue(_weighted) => CountWeighted(source, call, k, seed, out wrapped),
            null => CountWords(source, NewTopKeys(call, k, seed)),
            var saved => saved as HeavyHitterSketch ?? throw source.Error($"this is {saved}, which lists no keys."),
        };

        // A row that negates the least long gets it back, so that counter has wrapped as well.
        wrapped |= sketch.IntegerCounts.Contains(long.MinValue);
        if (path is not null && wrapped)
        {
            // The file could not show the wrap, and its counts would later be printed with a bound.
            throw source.Error($"a counter reached 2^63 and wrapped, so nothing is saved. Count in larger units.");
        }

        if (path is not null)
        {
            SketchFile.Write(path, sketch);
        }

        double confidence = call.GetValue(_confidence) ?? default(EstimateOptions).Confidence;
        KeyRanking ranking = Timed(() => KeyRanking.Of(sketch, k));
        if (ranking.Unexplained > (ranking.Top.Length < k ? 0 : HeavyHitterSketch.Magnitude(ranking.Top[^1].Count)))
        {
            string remedy = sketch is TopKeys ? "A larger --k remembers more keys, and a larger --width tells them apart" : "A larger --width recovers more keys";
            source.Note($"keys with counts of up to about {ranking.Unexplained} may be missing. {remedy}.");
        }

        if (wrapped)
        {
            source.Note($"a counter reached 2^63 and wrapped, so the counts have no bound.");
        }

        double bound = wrapped ? double.PositiveInfinity : Timed(() => ranking.Widen(sketch.GetErrorBound(confidence)));
        return Timed(() => Describe(ranking.Top, sketch.EstimateNorm(confidence).Value, bound, confidence, sketch)) with { Seed = sketch.Seed };
    }

    private static Report Describe(HeavyHitter[] top, double norm, double bound, double confidence, HeavyHitterSketch sketch)
    {
        IEnumerable<FormattableString> rows = top.Select(FormattableString (item) => $"{item.Count,12}  {Terminal.Printable(KeyOf(item))}{(item.IsTruncated ? "…" : "")}");
        FormattableString summary = $"each count ± {bound:G4} at {100 * confidence:G6}%; l2 norm {norm:G7}";
        return new Report([.. rows, summary], $"{sketch.Depth} × {sketch.Width} counters", json =>
        {
            json.WriteArray("items", top, item =>
            {
                json.WriteStartObject();
                json.WriteString("key", KeyOf(item));
                json.WriteNumber("count", item.Count);
                if (item.IsTruncated)
                {
                    json.WriteBoolean("truncated", true);
                }

                json.WriteEndObject();
            });
            json.WriteNumber("l2", norm);
            json.WriteNumberOrNull("errorBound", bound);
            json.WriteNumber("confidence", confidence);
        });

        static string KeyOf(HeavyHitter item) => item.Text ?? item.Key.ToString(CultureInfo.InvariantCulture);
    }

    /// <summary>Only the one plain spelling of a number is that number: 007 and +7 stay text.</summary>
    private static bool IsPlainNumber(ReadOnlySpan<byte> key) => key is [(byte)'0'] or [>= (byte)'1' and <= (byte)'9', ..] or [(byte)'-', >= (byte)'1' and <= (byte)'9', ..];

    private static bool TryInteger(ReadOnlySpan<byte> key, out long number) => Utf8Parser.TryParse(key, out number, out int length) && length == key.Length && IsPlainNumber(key);

    private static void Update(TopKeys sketch, ReadOnlySpan<byte> key, long delta)
    {
        if (TryInteger(key, out long number))
        {
            sketch.Update(number, delta);
        }
        else
        {
            sketch.Update(key, delta);
        }
    }

    private static bool TryUpdate(KeyRecoverySketch sketch, ReadOnlySpan<byte> key, long delta)
    {
        if (TryInteger(key, out long number))
        {
            sketch.Update(number, delta);
            return true;
        }

        bool large = Utf8Parser.TryParse(key, out ulong unsigned, out int length) && length == key.Length && IsPlainNumber(key);
        if (large)
        {
            sketch.UpdateUnsigned(unsigned, delta);
        }

        return large;
    }

    private (int Width, int Depth) Shape(ParseResult call) => (call.GetValue(_width) ?? 32_768, call.GetValue(_depth) ?? 5);

    private TopKeys NewTopKeys(ParseResult call, int k, ulong seed) => new(Shape(call).Width, Shape(call).Depth, Math.Max(512, 4 * k), k <= 10_000 ? 1024 : 128, seed);

    private TopKeys CountWords(Source source, TopKeys sketch)
    {
        var words = new WordReader(source);
        bool any = false;
        while (words.NextChunk(out ReadOnlySpan<byte> chunk))
        {
            Work.Start();
            for (ReadOnlySpan<byte> word; !(word = words.NextWord(ref chunk)).IsEmpty; any = true)
            {
                Update(sketch, word, 1);
            }

            Work.Stop();
        }

        return any ? sketch : throw source.Error($"the file is empty.");
    }

    /// <summary>Integer keys are recovered from the counters. The first text key turns the sketch into one that remembers keys.</summary>
    private HeavyHitterSketch CountWeighted(Source source, ParseResult call, int k, ulong seed, out bool wrapped)
    {
        var reader = new WeightedKeyReader(source, call.GetValue(_header));
        var integers = new KeyRecoverySketch(Shape(call).Width, Shape(call).Depth, seed);
        TopKeys? texts = null;
        CountSketch<double>? large = null;
        bool any = false;
        for (; reader.Next(out ReadOnlySpan<byte> key, out long delta); any = true)
        {
            Work.Start();
            if (texts is null && !TryUpdate(integers, key, delta))
            {
                (texts = NewTopKeys(call, k, seed)).AddWrapping(integers);
            }

            if (texts is not null)
            {
                Update(texts, key, delta);
            }

            // Large deltas are also added up where they cannot wrap. It would take 2³⁸ of the others to matter.
            if (HeavyHitterSketch.Magnitude(delta) >= 1 << 24)
            {
                (large ??= new(integers.Width, integers.Depth, seed)).Update(TryInteger(key, out long number) ? number : SketchKey.Of(key), delta);
            }

            Work.Stop();
        }

        HeavyHitterSketch sketch = texts ?? (HeavyHitterSketch)integers;
        wrapped = large is not null && large.Words.Zip(sketch.Words).Any(pair => Math.Abs(BitConverter.Int64BitsToDouble(pair.First) - pair.Second) > long.MaxValue);
        return any ? sketch : throw source.Error($"the file is empty.");
    }
}
