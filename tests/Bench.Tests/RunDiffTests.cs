using System.CommandLine;

namespace RandSimd.Bench.Tests;

/// <summary>The verdicts, on made-up times.</summary>
public sealed class RunDiffTests : IDisposable
{
    private static readonly Machine Cpu = new("A", 2, 512, ".NET");
    private static readonly Measurement Plain = new("work", Bytes: 0, MatVecs: 96, Error: 1e-3, Seconds: [[1.0], [1.01], [0.99]]);

    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(true, 1.0, 0, 2)]
    [InlineData(true, 1.2, 198, 200)]
    [InlineData(true, 0.8, 0, 0)]
    [InlineData(false, 1.0, 0, 2)]
    [InlineData(false, 1.2, 190, 200)]
    public void ASlowdownIsToldFromNoise(bool tookTurns, double factor, int least, int most)
    {
        var random = new Random(0);
        int found = Enumerable.Range(0, 200).Count(_ =>
        {
            // Slow spells of up to 60% fall on both builds only if they take turns; each launch also has a shift of its own.
            double[][] spells = Spells(), after = Times(tookTurns ? spells : Spells(), factor);
            return Failures(Run("one", Plain with { Seconds = Times(spells, 1) }), Run(tookTurns ? "one" : "two", Plain with { Seconds = after })).Count > 0;
        });
        Assert.InRange(found, least, most);

        double[][] Spells() => [.. Enumerable.Range(0, 10).Select(_ => Enumerable.Range(0, 6).Select(_ => 1 + (0.6 * Math.Pow(random.NextDouble(), 2))).ToArray())];

        double[][] Times(double[][] spells, double scale) => Array.ConvertAll(spells, turns =>
        {
            double shift = scale * (1 + (0.1 * random.NextDouble()));
            return Array.ConvertAll(turns, spell => spell * shift * (1 + (0.05 * random.NextDouble())));
        });
    }

    [Fact]
    public void EachDeterministicRegressionIsNamed()
    {
        Assert.Equal(["work: allocates more."], Failures(Plain with { Bytes = 24 }));
        Assert.Equal(["work: more mat-vecs."], Failures(Plain with { MatVecs = 97 }));
        Assert.Equal(["work: less accurate."], Failures(Plain with { Error = 1.1e-3 }));
        Assert.Equal(["work: less accurate."], Failures(Plain with { Error = double.NaN }));
        Assert.Equal(["work: missing."], Failures(Plain with { Name = "renamed" }));
        Assert.Empty(Failures(Plain with { MatVecs = 90, Error = 1e-3 + 1e-15 }));
        Assert.Empty(Failures(Run("one", Plain with { Error = double.NaN }), Run("two", Plain)));
    }

    [Fact]
    public void TimesFromAnotherCpuAreNotCompared()
    {
        RecordedRun slow = Run("two", Plain with { Seconds = [[2.0], [2.01], [1.99]] });
        Assert.Equal(["work: slower."], Failures(Run("one", Plain), slow));
        Assert.Empty(Failures(Run("one", Plain), slow with { Machine = Cpu with { Cpu = "B" } }));
    }

    [Fact]
    public void TheCommandWritesMarkdownAndExitsByItsVerdict()
    {
        (string before, string after, string markdown) = (_folder.PathOf("before.json"), _folder.PathOf("after.json"), _folder.PathOf("new folder/comment.md"));
        Run("one", Plain).Save(before);
        Run("two", Plain with { Seconds = [[1.2], [1.21], [1.19]] }).Save(after);
        Assert.Equal(1, Call("diff", before, after, "--out", markdown).Code);
        Assert.Matches(@"\| work \| 1.00 s \| 1.20 s \| 1.20 \(.*\*\*slower\*\* \|", File.ReadAllText(markdown));
        Assert.Equal(0, Call("diff", before, after, "--threshold", "0.25").Code);
        Assert.Equal(0, Call("diff", after, before).Code);
    }

    [Theory]
    [InlineData("")]
    [InlineData("null")]
    [InlineData("""{"commit":"a"}""")]
    [InlineData("""{"commit":"a","machine":{"cpu":"A","cores":1,"vectorBits":0,"runtime":""},"session":"","benchmarks":[]}""")]
    [InlineData("""{"commit":"a","machine":{"cpu":"A","cores":1,"vectorBits":0,"runtime":""},"session":"","benchmarks":[null]}""")]
    public void AFileThatIsNoRunIsRefused(string text)
    {
        string path = _folder.PathOf("bad.json");
        File.WriteAllText(path, text);
        (int code, string errors) = Call("diff", path, path);
        Assert.Equal(2, code);
        Assert.Contains("bad.json is not a recorded run", errors, StringComparison.Ordinal);
    }

    [Fact]
    public void FiguresThatWouldHideARegressionAreRefused()
    {
        string path = _folder.PathOf("edited.json");
        foreach (Measurement edited in new[] { Plain with { Seconds = [[10.0], [11.0]] }, Plain with { Error = -5 }, Plain with { Bytes = -1 } })
        {
            Run("one", edited).Save(path);
            Assert.Equal(2, Call("diff", path, path).Code);
        }
    }

    [Theory]
    [InlineData("--threshold must", "--threshold", "10%")]
    [InlineData("--threshold must", "--threshold", "-1")]
    [InlineData("--threshold must", "--threshold", "Infinity")]
    [InlineData("--threshold", "--threshold")]
    [InlineData("--launches must", "--launches", "x")]
    [InlineData("--out must", "--out", "")]
    [InlineData("--out must", "--out", ".")]
    [InlineData("--unknown", "--unknown")]
    [InlineData("has the benchmark csr-block", "--only", "dense-vector", "csr-block")]
    public void AWrongCallIsNotTakenForAVerdict(string cause, params string[] flags)
    {
        string path = _folder.PathOf("run.json");
        Run("one", Plain with { Name = "dense-vector" }).Save(path);
        (int code, string errors) = Call(["diff", path, path, .. flags]);
        Assert.Equal(2, code);
        Assert.Contains(cause, errors, StringComparison.Ordinal);
    }

    [Fact]
    public void ATableReplacesItsOwnSectionAlone()
    {
        string page = _folder.PathOf("page.md");
        File.WriteAllText(page, "above\n<!-- a -->\nold\n<!-- /a -->\nbelow\n");
        var report = new Report(TextWriter.Null);
        report.Header("x");
        report.SaveTo(page, "a");
        Assert.Equal("above\n<!-- a -->\n\n| x |\n|---|\n\n<!-- /a -->\nbelow\n", File.ReadAllText(page));
        Assert.Throws<InvalidOperationException>(() => report.SaveTo(page, "b"));
    }

    private static RecordedRun Run(string session, Measurement benchmark) => new("commit", Cpu, session, [benchmark]);

    private static IReadOnlyList<string> Failures(Measurement after) => Failures(Run("one", Plain), Run("two", after));

    private static IReadOnlyList<string> Failures(RecordedRun before, RecordedRun after)
    {
        var report = new Report(TextWriter.Null);
        new RunDiff(before, after, threshold: 0.1).Write(report);
        return report.Failures;
    }

    private static (int Code, string Errors) Call(params string[] arguments)
    {
        using var errors = new StringWriter();
        return (Commands.Run(arguments, new InvocationConfiguration { Output = TextWriter.Null, Error = errors }), errors.ToString());
    }
}
