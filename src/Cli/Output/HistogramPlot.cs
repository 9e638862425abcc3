using System.Xml.Linq;

namespace RandSimd.Cli;

/// <summary>A histogram with error bars, as SVG.</summary>
internal static class HistogramPlot
{
    private const double Width = 720;
    private const double Height = 420;
    private const double Left = 70;
    private const double Right = Width - 30;
    private const double Top = 45;
    private const double Bottom = Height - 55;

    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    public static void Write(Stream stream, string title, double[] edges, Estimate[] mass)
    {
        double tallest = Math.Max(mass.Max(bin => bin.High), 1e-9);
        var plot = Element("svg", ("viewBox", $"0 0 {Width} {Height}"), ("font-family", "sans-serif"), ("font-size", 12));
        plot.Add(Element("rect", ("width", Width), ("height", Height), ("fill", "white")), Text(Width / 2, 25, "middle", Terminal.Printable(title)));
        foreach (double tick in Ticks(0, tallest))
        {
            plot.Add(Line(Left, Y(tick), Right, Y(tick), "#ddd"), Text(Left - 6, Y(tick) + 4, "end", FormattableString.Invariant($"{tick:G4}")));
        }

        for (int i = 0; i < mass.Length; i++)
        {
            double from = X(edges[i]), to = X(edges[i + 1]), middle = (from + to) / 2;
            plot.Add(Element("rect", ("x", from), ("y", Y(mass[i].Value)), ("width", to - from), ("height", Bottom - Y(mass[i].Value)), ("fill", "#6b9bd1")));
            plot.Add(Line(middle, Y(mass[i].Low), middle, Y(mass[i].High), "#123"));
        }

        foreach (double tick in Ticks(edges[0], edges[^1]))
        {
            plot.Add(Line(X(tick), Bottom, X(tick), Bottom + 5, "black"), Text(X(tick), Bottom + 19, "middle", FormattableString.Invariant($"{tick:G6}")));
        }

        XElement side = Text(-(Top + Bottom) / 2, 18, "middle", "share of eigenvalues");
        side.SetAttributeValue("transform", "rotate(-90)");
        plot.Add(Line(Left, Bottom, Right, Bottom, "black"), Text((Left + Right) / 2, Height - 12, "middle", "eigenvalue"), side);
        plot.Save(stream);

        double X(double value) => double.Lerp(Left, Right, (value - edges[0]) / (edges[^1] - edges[0]));

        double Y(double value) => double.Lerp(Bottom, Top, value / tallest);
    }

    /// <summary>Round numbers: multiples of 1, 2 or 5 times a power of ten.</summary>
    private static IEnumerable<double> Ticks(double from, double to)
    {
        double least = (to - from) / 8, power = Math.Pow(10, Math.Floor(Math.Log10(least)));
        double step = power * (least > 5 * power ? 10 : least > 2 * power ? 5 : 2);
        return Enumerable.Range(0, 9).Select(i => (Math.Ceiling(from / step) + i) * step).Where(tick => tick <= to);
    }

    private static XElement Line(double x1, double y1, double x2, double y2, string color) => Element("line", ("x1", x1), ("y1", y1), ("x2", x2), ("y2", y2), ("stroke", color));

    private static XElement Text(double x, double y, string anchor, string text)
    {
        XElement element = Element("text", ("x", x), ("y", y), ("text-anchor", anchor));
        element.Value = text;
        return element;
    }

    private static XElement Element(string name, params (string Name, object Value)[] attributes) =>
        new(Svg + name, attributes.Select(a => new XAttribute(a.Name, a.Value is double number ? Math.Round(number, 2) : a.Value)));
}
