namespace RandSimd.Tests;

/// <summary>A matrix function stays in sight under scaling and shifts, whatever the static type.</summary>
public class FunctionViewTests
{
    private static readonly double[] Values = [1, 2, 3];
    private static readonly MatrixFunction Log = MatrixFunction.Log with { Shift = 0.5 };

    [Fact]
    public void OnTheStack()
    {
        var f = LinearOperator.Diagonal(Values).Scale(2).Function(Log);
        AssertFinds(f, 1, 0);
        AssertFinds(f.Shift(1).Scale(3).Transpose().Power(1), 3, 3);
        AssertFinds(f.WithTranspose(f).Shift(1).Polynomial([5, -2]).WithFacts(new() { Cost = 1 }), -2, 3);
        Assert.False(Finds(f.Power(2)));
        Assert.False(Finds(f.Power(0)));
        Assert.False(Finds(f.Plus(f)));
        Assert.False(Finds(f.Gram()));
    }

    [Fact]
    public void OnTheHeap()
    {
        Operator<double> f = (2 * Operator.Diagonal(Values)).Function(Log);
        AssertFinds(f, 1, 0);
        AssertFinds(-f.Shift(1).Transpose().WithFacts(default), -1, -1);
        AssertFinds(Combinators.Scale(new Forwarding(f, new() { SameAs = f }), 4.0), 4, 0);
        Assert.False(Finds(new Forwarding(f)));
        Assert.False(Finds(f * f));
    }

    private static bool Finds<TOp>(TOp a)
        where TOp : ILinearOperator<double>, allows ref struct => OperatorRef<double>.To(ref a).TryGetFunction(out _);

    private static void AssertFinds<TOp>(TOp a, double factor, double shift)
        where TOp : ILinearOperator<double>, allows ref struct
    {
        OperatorRef<double> whole = OperatorRef<double>.To(ref a);
        Assert.True(whole.TryGetFunction(out FunctionOf<double> view));
        long before = GC.GetAllocatedBytesForCurrentThread();
        whole.TryGetFunction(out _);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal((Log, factor, shift), (view.Function, view.Factor, view.Shift));

        // The argument must outlast the frames that found it, and a collection.
        GC.Collect(0);
        double[] diagonal = new double[3];
        double[] product = new double[3];
        view.Argument.GetDiagonal(diagonal);
        view.Argument.Apply<double, OperatorRef<double>>([1, 1, 1], product);
        Assert.Equal([2, 4, 6], diagonal);
        Assert.Equal([2, 4, 6], product);
    }
}
