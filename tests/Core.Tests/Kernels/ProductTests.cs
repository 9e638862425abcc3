using System.Globalization;

namespace RandSimd.Tests;

[Trait("Category", "Kernels")]
public class ProductTests
{
    [Fact]
    public void TheVectorWidthIsTheOneAskedFor()
    {
        string? expected = Environment.GetEnvironmentVariable("RANDSIMD_EXPECT_BITS");
        Assert.SkipWhen(expected is null, "RANDSIMD_EXPECT_BITS is not set.");
        Assert.Equal(int.Parse(expected, CultureInfo.InvariantCulture), Simd.VectorBits);
        Assert.Equal(Math.Max(1, Simd.VectorBits / 64), KernelSet<double>.For(64).Lanes);
    }

    [Theory]
    [InlineData(1, 1, 140)]
    [InlineData(15, 23, 140)]
    [InlineData(0, 5, 3)]
    [InlineData(300, 1100, 5)]
    [InlineData(2100, 30, 2)]
    public void EveryWidthMatchesThePlainLoop(int rows, int columns, int maxWidth)
    {
        using var pool = new WorkerPool(2) { MinWorkPerPart = 1 << 12 };
        foreach (int width in Enumerable.Range(0, maxWidth + 1).Append(270))
        {
            Check<float>(rows, columns, width, width % 2 == 0 ? pool : null);
            Check<double>(rows, columns, width, width % 2 == 1 ? pool : null);
        }
    }

    // Small integers make every sum exact, so the results must be equal in any order of addition.
    private static void Check<T>(int rows, int columns, int width, WorkerPool? pool)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var random = new Random(width);
        int[] a = [.. Enumerable.Range(0, rows * columns).Select(_ => random.Next(3) == 0 ? random.Next(-4, 5) : 0)];
        int[] stored = [.. Enumerable.Range(0, a.Length).Where(p => a[p] != 0)];
        CsrMatrix<T> csr = CsrMatrix.FromTriplets<T>(rows, columns, [.. stored.Select(p => p / columns)], [.. stored.Select(p => p % columns)], [.. stored.Select(p => T.CreateChecked(a[p]))]);
        Compare(LinearOperator.Dense<T>(rows, columns, Array.ConvertAll(a, T.CreateChecked)), a, width, new Workspace<T> { Pool = pool });
        Compare(csr, a, width, new Workspace<T> { Pool = pool });
        Compare(LinearOperator.CsrPattern<T>(rows, columns, csr.RowOffsets.Span, csr.ColumnIndices.Span), Array.ConvertAll(a, x => x == 0 ? 0 : 1), width, new Workspace<T> { Pool = pool });
    }

    private static void Compare<T, TOp>(TOp op, int[] a, int width, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ITransposableOperator<T>, allows ref struct
    {
        foreach (bool transposed in new[] { false, true })
        {
            (int rows, int depth, int stride) = transposed ? (op.Columns, op.Rows, width + 3) : (op.Rows, op.Columns, width + 1);
            int[] x = [.. Enumerable.Range(0, depth * stride).Select(i => (i * 7 % 11) - 5)];
            T[] actual = [.. Enumerable.Repeat(T.NaN, rows * stride)], expected = [.. actual];
            for (int i = 0; i < rows; i++)
            {
                for (int j = 0; j < width; j++)
                {
                    int sum = 0;
                    for (int k = 0; k < depth; k++)
                    {
                        sum += (transposed ? a[(k * rows) + i] : a[(i * depth) + k]) * x[(k * stride) + j];
                    }

                    expected[(i * stride) + j] = T.CreateChecked(sum);
                }
            }

            Span2D<T> input = Array.ConvertAll(x, T.CreateChecked).AsSpan().AsBlock(depth, stride).ColumnRange(0, width);
            Span2D<T> output = actual.AsSpan().AsBlock(rows, stride).ColumnRange(0, width);
            if (transposed)
            {
                op.ApplyTransposed(input, output, workspace);
            }
            else
            {
                op.Apply(input, output, workspace);
            }

            Assert.True(expected.SequenceEqual(actual), $"{typeof(TOp).Name}, width {width}, transposed {transposed}");
        }
    }
}
