using System.IO.Compression;
using System.Text;
using System.Text.Json;
using RandSimd.Tests;

namespace RandSimd.IO.Tests;

public class ReaderTests
{
    private const string Skew = "%%MatrixMarket matrix coordinate real skew-symmetric\n% note\n2 2 2\n2 1 1.5D0\n2 1 1.5\n";
    private const string Triangle = "from,to\n\"a, b\",c\nc,é d\né d,\"a, b\"\nc,c\n";

    [Theory]
    [InlineData("\n", "utf-8")]
    [InlineData("\r", "utf-16")]
    [InlineData("\r\n\r\n", "utf-16BE")]
    [InlineData("\r\n", "latin1")]
    public void TextIsReadHoweverItIsSaved(string newline, string encodingName)
    {
        Encoding encoding = Encoding.GetEncoding(encodingName);
        var matrix = (CsrMatrix<double>)MatrixFile.Read<double>(Saved(Skew), "m");
        Assert.Equal([-3, 3], matrix.Values.ToArray());
        Graph graph = GraphFile.Read(Saved(Triangle), "g");
        Assert.Equal((3, 3), (graph.VertexCount, graph.EdgeCount));

        MemoryStream Saved(string text) => new([.. encoding.GetPreamble(), .. encoding.GetBytes(text.TrimEnd().ReplaceLineEndings(newline))]);
    }

    [Theory]
    [InlineData("Weight,Target,Source\n7,a,b\n8,b,c\n")]
    [InlineData(",source,target\n0,5,6\n1,6,7\n")]
    [InlineData("source,target\na;\tx,b\nb,c\n")]
    [InlineData("left right\n5 6\n6 7\n")]
    public void AHeaderIsFoundAndNamesTheEnds(string text)
    {
        Graph path = GraphFile.Read(new MemoryStream(Encoding.UTF8.GetBytes(text)), "g");
        Assert.Equal((3, 2), (path.VertexCount, path.EdgeCount));
    }

    [Fact]
    public void AGzipCutShortIsRefused()
    {
        using var packed = new MemoryStream();
        foreach (string member in new[] { "1 2\n2 3\n", "3 4\n" })
        {
            using var gzip = new GZipStream(packed, CompressionLevel.Optimal, leaveOpen: true);
            gzip.Write(Encoding.ASCII.GetBytes(member));
        }

        byte[] bytes = packed.ToArray();
        Assert.Equal(3, GraphFile.Read(new MemoryStream(bytes), "g").EdgeCount);
        Assert.All(Enumerable.Range(1, 20), cut => Assert.Throws<DataFormatException>(() => GraphFile.Read(new MemoryStream(bytes[..^cut]), "g")));
    }

    [Theory]
    [InlineData("1 2\n3\n", 2, "missing")]
    [InlineData("*Vertices 2\n*Edges\n1 3\n", 3, "from 1 to 2")]
    [InlineData("%%MatrixMarket matrix array real general\n2000000000 2000000000\n", 2, "row count")]
    [InlineData("%%MatrixMarket matrix array real general\n1 1\nNaN\n", 3, "finite")]
    public void FaultsAreGivenWithTheirLine(string text, int line, string cause)
    {
        DataFormatException error = Assert.Throws<DataFormatException>(() => GraphFile.Read(new MemoryStream(Encoding.UTF8.GetBytes(text)), "g"));
        Assert.Equal(line, error.Line);
        Assert.Contains(cause, error.Message);
    }

    [Theory]
    [InlineData(Skew)]
    [InlineData(Triangle)]
    [InlineData("*Vertices 3\n*Arcslist\n1 2 3\n")]
    [InlineData("\u0093NUMPY\u0001\0\u0036\0{'descr':'|u1','fortran_order':True,'shape':(2,2),}  \n\u0001\u0002\u0003\u0004")]
    public void AMutatedFileGivesAResultOrTheFormatError(string text)
    {
        var random = new Random(1);
        Assert.InRange(GraphFile.Read(new MemoryStream(Encoding.Latin1.GetBytes(text)), "g").EdgeCount, 1, 3);
        for (int i = 0; i < 3000; i++)
        {
            byte[] bytes = Encoding.Latin1.GetBytes(text);
            bytes[random.Next(bytes.Length)] = (byte)random.Next(128);
            Exception? error = Record.Exception(() => GraphFile.Read(new MemoryStream(bytes[..^random.Next(3)]), "g"));
            Assert.True(error is null or DataFormatException, error?.ToString());
        }
    }

    [Fact]
    public void PublicFilesMatchTheirKnownAnswers()
    {
        foreach (JsonProperty file in JsonElement.Parse(File.ReadAllBytes(PublicData.PathOf("truth.json"))).EnumerateObject())
        {
            if (file.Name.StartsWith("graphs/", StringComparison.Ordinal))
            {
                Graph graph = GraphFile.Read(PublicData.PathOf(file.Name));
                Assert.Equal((Known("vertices"), Known("edges"), Known("triangles")), (graph.VertexCount, graph.EdgeCount, graph.EstimateTriangles().Value));
            }
            else if (file.Name.Contains(".mtx", StringComparison.Ordinal) || file.Name.EndsWith(".npy", StringComparison.Ordinal))
            {
                StoredMatrix<double> a = MatrixFile.Read<double>(PublicData.PathOf(file.Name));
                Assert.Equal((Known("rows"), Known("columns")), (a.Rows, a.Columns));
                Assert.Equal(1, a.FrobeniusNorm() / Known("frobenius"), 1e-12);
                Assert.Equal(file.Value.TryGetProperty("logdet", out _), a.IsSymmetric());
                Assert.True(a.Rows != a.Columns || Math.Abs((a.Power(3).EstimateTrace(new() { Method = EstimateMethod.Exact }).Value / Known("trace_cubed")) - 1) < 1e-12);
            }

            double Known(string name) => file.Value.GetProperty(name).GetDouble();
        }
    }

    [Fact]
    public void ConformanceFilesAreReadOrRefused()
    {
        foreach (string path in Directory.GetFiles(PublicData.PathOf("format"), "*", SearchOption.AllDirectories))
        {
            string text = File.ReadAllText(path), twin = path.Replace(".mtx", "_general.mtx", StringComparison.Ordinal);
            if (path.Contains("invalid", StringComparison.Ordinal) || text.Contains(" complex ", StringComparison.Ordinal) || text.Contains(" inf\n", StringComparison.Ordinal))
            {
                Assert.Throws<DataFormatException>(() => MatrixFile.Read<double>(path));
            }
            else
            {
                Assert.Equal(Product(File.Exists(twin) ? twin : path), Product(path));
            }
        }

        static double[] Product(string path)
        {
            StoredMatrix<double> a = MatrixFile.Read<double>(path);
            double[] x = [.. Enumerable.Range(0, a.Columns).Select(j => Math.Pow(1000, j))], y = new double[a.Rows];
            a.Apply<double, StoredMatrix<double>>(x, y);
            return y;
        }
    }
}
