using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>
/// The time that a front takes, in the units of <see cref="OperatorFacts.Work"/>: its multiply-adds, and the passes
/// and calls around them. The weights are fitted to timings of grids, meshes and graphs in double.
/// </summary>
internal static class FrontCost
{
    private const double FactorPerFront = 2000;
    private const double FactorPerPivot = 1000;
    private const double FactorPerPanelEntry = 60;
    private const double FactorPerUpdateEntry = 18;

    private const double InversionPerFront = 8000;
    private const double InversionPerPivot = 1000;
    private const double InversionPerPanelEntry = 60;
    private const double InversionPerFrontEntry = 15;

    private const double SolvePerRow = 100;
    private const double SolvePerPanelEntry = 4;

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
        (2 * MultiplyAdds(pivots, border))
        + (InversionPerPanelEntry * Entries(pivots, border))
        + (InversionPerFrontEntry * border * border)
        + (InversionPerPivot * pivots)
        + InversionPerFront;

    /// <summary>Both sweeps, for one vector of a block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Solve(double pivots, double border) =>
        (SolvePerPanelEntry * Entries(pivots, border)) + (SolvePerRow * (pivots + border));

    /// <summary>Whether padding a child's rows with zeros to its parent's width costs less than a front of its own.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool FavorsMerging(double pivots, double border, double parentWidth) =>
        Panel(pivots, parentWidth) - Panel(pivots, border) <= Handover(border);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Panel(double pivots, double border) =>
        MultiplyAdds(pivots, border) + (FactorPerPanelEntry * Entries(pivots, border));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Handover(double border) => FactorPerFront + (FactorPerUpdateEntry * border * border / 2);
}
