using System.Text.Json;
using RandSimd.IO;
using static RandSimd.Cli.Tests.Calls;

namespace RandSimd.Cli.Tests;

public class SamplingCommandTests
{
    private const string Table = "x,y\n3,0\n0,4\n0,0\n";

    [Fact]
    public void TheSvdIsPrintedAndWritten()
    {
        using var folder = new TemporaryFolder();
        JsonElement svd = Json($"svd - --rank 1 --json --out {folder.PathOf("p")}", Table);
        Assert.Equal((4, 3), (Math.Round(svd.Numbers("singularValues").Single(), 12), Math.Round(svd.GetProperty("residual").GetDouble(), 12)));
        Assert.Equal(["p.s.npy", "p.u.npy", "p.vt.npy"], folder.Names);
        Assert.Equal([0, 1, 0], Values(folder.PathOf("p.u.npy")), (x, y) => Math.Abs(x - y) < 1e-12);
        Assert.Equal(2, Json("svd - --rank 10 --json --method adaptive --precision single", Table).Numbers("singularValues").Length);
        Assert.Equal(Math.Sqrt(2), Json("svd - --rank 1 --json --center", "10\n12\n").Numbers("singularValues")[0], 1e-12);
    }

    [Fact]
    public void AProductIsWithinItsBound()
    {
        using var folder = new TemporaryFolder();
        double bound = Json($"multiply - - --transpose --samples 1000 --json --out {folder.PathOf("c.npy")}", Table).GetProperty("errorBound").GetDouble();
        Assert.InRange(bound, Math.Sqrt(Values(folder.PathOf("c.npy")).Zip([9, 0, 0, 16]).Sum(pair => Math.Pow(pair.First - pair.Second, 2))), 3);
        Json($"multiply - - --transpose --json --out {folder.PathOf("c.csv")}", Table);
        Assert.Equal("9,0\n0,16\n", File.ReadAllText(folder.PathOf("c.csv")));
    }

    [Fact]
    public void DrawsAndNormsComeFromTheFile()
    {
        using var folder = new TemporaryFolder();
        double[] drawn = Json("sample - --count 50 --json", "weight\n0\n1\n2\n0\n").Numbers("indices");
        Assert.Equal([1, 2], drawn.Distinct().Order());
        Json($"sample - --count 50 --json --out {folder.PathOf("i.npy")}", "0\n1\n2\n0\n");
        Assert.Equal(drawn, Values(folder.PathOf("i.npy")));
        Assert.Equal([0, 2], Json("sample - --count 2 --without-replacement --json --decimal-comma", "0,5\n0\n1e-30\n").Numbers("indices"));
        Assert.Equal(12, Json("norm - --samples 2 --weights uniform --json", "2\n-2\n2\n").GetProperty("value").GetDouble());
    }

    [Theory]
    [InlineData("sample - --count 1", "1\n\n-2\n", 1, "line 3: the weight at index 1")]
    [InlineData("sample - --count 1", "0\n0\n", 1, "all zero")]
    [InlineData("sample - --count 1", "1,5\n2,5\n", 1, "--decimal-comma")]
    [InlineData("sample - --count 2 --without-replacement", "0\n0\n1\n", 1, "distinct")]
    [InlineData("multiply - - --samples 1 --out never.npy", Table, 1, "cannot multiply")]
    [InlineData("svd - --rank 0", Table, 2, "--rank")]
    [InlineData("svd - --rank 2 --method leverage --samples 1", Table, 2, "samples")]
    [InlineData("norm -", Table, 2, "--samples")]
    public void FailuresNameTheirCause(string call, string input, int code, string cause) => AssertFails(call, input, code, cause);

    private static double[] Values(string path) => ((DenseMatrix<double>)MatrixFile.Read<double>(path)).Values.ToArray();
}
