namespace RandSimd.Tests;

public class StatedFactsTests
{
    private const int Size = 300;

    private static readonly double[] Values = [.. Enumerable.Range(1, Size).Select(i => (double)i * i)];
    private static readonly Operator<double> Known = Operator.Diagonal(Values);

    private static readonly DelegateOperator<double> Blind =
        LinearOperator.FromBlockProduct<double>(Size, Size, (x, y) => Known.Apply(x, y));

    [Fact]
    public void AStatedDiagonalGivesTheTraceWithoutProducts()
    {
        StatedFacts<double> facts = new() { Diagonal = Values };
        double expected = (3 * Values.Sum()) + Size;
        Estimate[] traces = [
            Blind.WithFacts(facts).Scale(2).Plus(Known).Shift(1).EstimateTrace(),
            Blind.ToOperator().WithFacts(facts).Polynomial([1, 3]).EstimateTrace(),
            (3 * new Forwarding(Blind, facts)).Shift(1).EstimateTrace()];
        Assert.All(traces, trace => Assert.Equal((expected, 0), (trace.Value, trace.MatVecs)));
    }

    [Fact]
    public void AStatedDiagonalIsNotTakenForAllEntries()
    {
        // [[2, 1], [1, 2]] has the eigenvalues 1 and 3.
        var matrix = new DenseMatrix<double>(2, 2, new double[] { 2, 1, 1, 2 });
        StatedFacts<double> facts = new() { Diagonal = new double[] { 2, 2 } };
        Assert.Equal(Math.Log(3), new HandWrittenView(matrix).WithFacts(facts).EstimateLogDeterminant().Value, 1e-12);
        Assert.Equal(Math.Log(3), matrix.WithFacts(facts).EstimateLogDeterminant().Value, 1e-12);
    }

    [Fact]
    public void ADiagonalAndAFloorReachTheLogDeterminant()
    {
        EstimateOptions options = new() { Method = EstimateMethod.Hutchinson, MatVecs = 8 };
        Estimate estimate = Blind.WithFacts(new() { Diagonal = Values, IsSymmetric = true, Floor = 1 })
            .EstimateLogDeterminant(options);
        Assert.Equal(Values.Sum(Math.Log), estimate.Value, 1e-6);
        Assert.Equal(Definiteness.Proved, estimate.Definiteness);
    }

    [Fact]
    public void CombinatorsCarryTheFacts()
    {
        var a = new Forwarding(Blind, new() { Diagonal = Values, IsSymmetric = true, Floor = 1, Cost = 7 });
        OperatorFacts Symmetric(double work, double? floor, bool diagonal) =>
            new(HasEntries: false, work, floor) { HasDiagonal = diagonal, IsSymmetric = true };

        Assert.Equal(Symmetric(14, 4, diagonal: true), FactsOf((2 * a).Shift(1) + a.Transpose()));
        Assert.Equal(Symmetric(7, null, diagonal: true), FactsOf(-a));
        Assert.Equal(Symmetric(21, 1, diagonal: false), FactsOf(a.Power(3)));
        Assert.Equal(Symmetric(14, 0, diagonal: false), FactsOf(a.Gram()));
        Assert.Equal(Symmetric(9, 1, diagonal: true), FactsOf(a.WithFacts(new() { Floor = -5, Cost = 9 })));
        Assert.False(FactsOf(a * a).IsSymmetric);
        Assert.False(FactsOf(a.Plus(Blind)).IsSymmetric);
        Assert.False(FactsOf(a.Plus(Blind)).HasDiagonal);
    }

    [Fact]
    public void AForwardingClassPassesEverythingOn()
    {
        StoredMatrix<double> matrix = Matrices.Gaussian(60, 40, 1).Store<double>();
        Operator<double> kernel = Operator.Kernel((DenseMatrix<double>)matrix, KernelKind.Rbf, 9).Shift(0.1);
        var forwarding = new Forwarding(kernel, new() { SameAs = kernel });
        Assert.Equal(FactsOf(kernel), FactsOf(forwarding));
        Assert.Equal((66, 0), (Math.Round(forwarding.EstimateTrace().Value, 9), forwarding.Products));
        Assert.Equal(kernel.EstimateLogDeterminant(), forwarding.EstimateLogDeterminant());

        // The residual is exact only where the entries are stored.
        var view = new HandWrittenView((DenseMatrix<double>)matrix);
        Assert.Equal(matrix.TruncatedSvd(2).Summary, view.WithFacts(new() { SameAs = matrix }).TruncatedSvd(2).Summary);
    }

    [Fact]
    public void BadStatementsAreNamed()
    {
        (StatedFacts<double> Facts, string Words)[] cases = [
            (new() { Diagonal = new double[3] }, "3 entries"),
            (new() { Diagonal = Values.Select(v => v == 4 ? double.NaN : v).ToArray() }, "NaN at index 1"),
            (new() { Cost = -1 }, "Cost"),
            (new() { Cost = double.NaN }, "Cost"),
            (new() { Floor = double.NaN, IsSymmetric = true }, "finite"),
            (new() { Floor = 0 }, "IsSymmetric"),
            (new() { Floor = 2, IsSymmetric = true, Diagonal = Values }, "diagonal entry 0"),
            (new() { SameAs = new Minimum(3) }, "3 × 3")];
        foreach ((StatedFacts<double> facts, string words) in cases)
        {
            AssertRefused(words, () => Blind.WithFacts(facts));
            AssertRefused(words, () => Blind.ToOperator().WithFacts(facts));
            AssertRefused(words, () => _ = new Forwarding(Blind, facts));
        }

        AssertRefused("square", () => Operator.Dense(new double[2, 3]).WithFacts(new() { IsSymmetric = true }));

        static void AssertRefused(string words, Action call)
        {
            ArgumentException error = Assert.ThrowsAny<ArgumentException>(call);
            Assert.Equal("facts", error.ParamName);
            Assert.Contains(words, error.Message);
        }
    }

    private static OperatorFacts FactsOf(Operator<double> a) => OperatorFacts.Of<double, Operator<double>>(a);
}
