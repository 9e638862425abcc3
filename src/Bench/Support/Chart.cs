using System.Text.RegularExpressions;
using ScottPlot;
using ScottPlot.TickGenerators;

namespace RandSimd.Bench;

/// <summary>A plot with two logarithmic axes, saved as SVG under docs/plots.</summary>
internal sealed partial class Chart : IDisposable
{
    private static readonly MarkerShape[] Shapes = [MarkerShape.FilledCircle, MarkerShape.FilledSquare, MarkerShape.FilledTriangleUp, MarkerShape.FilledDiamond, MarkerShape.FilledTriangleDown];

    private readonly Plot _plot = new();
    private int _curves;

    public Chart(string title, string xLabel, string yLabel)
    {
        _plot.Title(title, size: 14);
        _plot.XLabel(xLabel, size: 13);
        _plot.YLabel(yLabel, size: 13);
        _plot.ShowLegend(Edge.Right).Padding = new(4);
        _plot.Legend.OutlineWidth = 0;
        _plot.Legend.ShadowColor = Colors.Transparent;
    }

    /// <summary>Adds measured points, or a dashed line in the last one's colour for a bound. A point at zero has no place on these axes and is left out.</summary>
    public void Add(string name, IEnumerable<(double X, double Y)> points, bool isBound = false)
    {
        ScottPlot.Plottables.Scatter curve = _plot.Add.Scatter(points.Where(p => p.Y > 0).Select(p => new Coordinates(Math.Log10(p.X), Math.Log10(p.Y))).ToArray());
        (curve.LegendText, curve.LineWidth) = (name, 1.5f);
        (curve.MarkerShape, curve.LinePattern) = isBound ? (MarkerShape.None, LinePattern.Dashed) : (Shapes[_curves++ % Shapes.Length], LinePattern.Solid);
        curve.Color = _plot.Add.Palette.GetColor(Math.Max(_curves - 1, 0));
    }

    public void Mark(string name, double x) => _plot.Add.VerticalLine(Math.Log10(x), 1.5f, Colors.Black, LinePattern.Dashed).LegendText = name;

    /// <summary>Returns the Markdown that shows it.</summary>
    public string Save(string name, string description)
    {
        _plot.Axes.AutoScale();
        AxisLimits limits = _plot.Axes.GetLimits();
        (_plot.Axes.Bottom.TickGenerator, _plot.Axes.Left.TickGenerator) = (Ticks(limits.Left, limits.Right), Ticks(limits.Bottom, limits.Top));

        // Rounded places keep the file small, and a generic font shows the same everywhere.
        string svg = Font().Replace(LongFraction().Replace(_plot.GetSvgXml(680, 340), "$1"), "font-family=\"sans-serif\"");
        File.WriteAllText(Path.Combine(Directory.CreateDirectory(Repository.PathOf("docs/plots")).FullName, $"{name}.svg"), svg);
        return $"![{description}](plots/{name}.svg)";
    }

    public void Dispose() => _plot.Dispose();

    private static NumericManual Ticks(double low, double high)
    {
        var ticks = new NumericManual();
        int step = (int)Math.Ceiling((high - low) / 8);
        for (int power = (int)Math.Floor(low); power <= high; power += step)
        {
            foreach (int digit in high - low < 2.5 ? [1, 2, 5] : new[] { 1 })
            {
                double value = digit * Math.Pow(10, power);
                ticks.AddMajor(Math.Log10(value), power is < -3 or > 4 ? $"{value:0e0}" : $"{value:0.###}");
            }
        }

        return ticks;
    }

    [GeneratedRegex(@"(?<!>)(\b\d+\.\d{2})\d+(?=[ ,""A-Z])")]
    private static partial Regex LongFraction();

    [GeneratedRegex("font-family=\"[^\"]*\"")]
    private static partial Regex Font();
}
