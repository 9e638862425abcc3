using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>
/// The time that a front takes, in the units of <see cref="OperatorFacts.Work"/>: its multiply-adds, and the passes
/// and calls around them. The weights are fitted to timings of grids, meshes and graphs in double.
/// </summary>
internal static class FrontCost
{
    private const double FactorPerMultiplyAdd = 1.3;
    private const double FactorPerFront = 2500;
    private const double FactorPerPivot = 500;
    private const double FactorPerPanelEntry = 42;
    private const double FactorPerUpdateEntry = 10;

    // For each multiply-add of the factorization; inversion has twice as many.
    private const double InversionPerMultiplyAdd = 2.9;
    private const double InversionPerFront = 8000;
    private const double InversionPerPivot = 2300;
    private const double InversionPerBorderEntry = 9;

    private const double SolvePerFront = 150;
    private const double SolvePerPivot = 100;
    private const double SolvePerPanelEntry = 2.3;

    /// <summary>The entries on and above the diagonal of a panel.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Entries(double pivots, double border) => pivots * (border + ((pivots + 1) / 2));

    /// <summary>Σ c²/2 over the lengths c of a panel's rows, to leading order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double MultiplyAdds(double pivots, double border) =>
        pivots * ((border * (border + pivots)) + (pivots * pivots / 3)) / 2;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Factor(double pivots, double border) =>
        Panel(pivots, border) + Handover(border) + (FactorPerPivot * pivots);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Inversion(double pivots, double border) =>
        (InversionPerMultiplyAdd * MultiplyAdds(pivots, border))
        + (InversionPerBorderEntry * border * border)
        + (InversionPerPivot * pivots)
        + InversionPerFront;

    /// <summary>Both sweeps, for one vector of a block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Solve(double pivots, double border) =>
        (SolvePerPanelEntry * Entries(pivots, border)) + (SolvePerPivot * pivots) + SolvePerFront;

    /// <summary>What it adds to fill a child's rows with zeros up to its parent's width.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Padding(double pivots, double border, double parentWidth) =>
        Panel(pivots, parentWidth) - Panel(pivots, border);

    /// <summary>What it adds to have a front of its own, whose update the parent must take in.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Handover(double border) => FactorPerFront + (FactorPerUpdateEntry * border * border / 2);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Panel(double pivots, double border) =>
        (FactorPerMultiplyAdd * MultiplyAdds(pivots, border)) + (FactorPerPanelEntry * Entries(pivots, border));
}
