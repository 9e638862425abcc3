// A new user's program. .ci/embed copies it outside the checkout and runs it from the packages and from a clone, under JIT and AOT.
using RandSimd;
using RandSimd.IO;

Estimate logDeterminant = new Chain(3000).EstimateLogDeterminant(new() { Confidence = 0.9999 });
Estimate trace = new Brownian(100).EstimateTrace(default, new Workspace<float>());
Svd<double> svd = MatrixFile.Read<double>(new MemoryStream("x,y\n3,0\n0,4\n"u8.ToArray()), "table").TruncatedSvd(1);
Operator<double> kept = (2 * new Chain(50).ToOperator()).WithFacts(new() { IsSymmetric = true }).Shift(1);
double norm = kept.TruncatedSvd(1).SingularValues.Span[0];
var counts = new CountSketch<long>(1024, 5);
counts.UpdateMany([7, 7, 8], 2);

bool right = logDeterminant.Contains(3000 * Math.Log(2 + Math.Sqrt(3))) && trace is { Value: 5050, MatVecs: 0 } && Math.Abs(svd.SingularValues.Span[0] - 4) < 1e-12 && counts.EstimateCount(7) == 4;
right &= Math.Abs(norm - 9 - (4 * Math.Cos(Math.PI / 51))) < 0.1;
Console.WriteLine($"{(right ? "right" : "WRONG")} with {Simd.VectorBits}-bit vectors: {logDeterminant}");
return right ? 0 : 1;

[LinearOperator]
internal readonly partial record struct Chain(int Size)
{
    private static void Multiply(ReadOnlySpan<double> x, Span<double> y)
    {
        for (int i = 0; i < x.Length; i++)
        {
            y[i] = (4 * x[i]) - (i > 0 ? x[i - 1] : 0) - (i + 1 < x.Length ? x[i + 1] : 0);
        }
    }
}

[LinearOperator]
internal readonly ref partial struct Brownian(int size)
{
    public int Size => size;

    private static T Entry<T>(int row, int column)
        where T : System.Numerics.INumber<T> => T.CreateChecked(Math.Min(row, column) + 1);
}
