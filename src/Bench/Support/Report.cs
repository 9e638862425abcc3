using System.Text;

namespace RandSimd.Bench;

/// <summary>Markdown that is printed as it is measured, and the checks that failed on the way.</summary>
internal sealed class Report(TextWriter output)
{
    private readonly StringBuilder _text = new();
    private readonly List<string> _failures = [];

    public IReadOnlyList<string> Failures => _failures;

    public void Line(string text = "")
    {
        output.WriteLine(text);
        _text.Append(text).Append('\n');
    }

    /// <summary>Forgets the text so far, which has gone to a section of its own. The failures stay.</summary>
    public void StartSection()
    {
        Line();
        _text.Clear();
    }

    /// <summary>Starts a table.</summary>
    public void Header(params string[] names)
    {
        Line();
        Row(names);
        Line(string.Concat(names.Select(_ => "|---")) + "|");
    }

    public void Row(params string[] cells) => Line($"| {string.Join(" | ", cells)} |");

    public bool Check(bool holds, string otherwise)
    {
        if (!holds)
        {
            _failures.Add(otherwise);
        }

        return holds;
    }

    /// <summary>Replaces what stands between a section's two markers in a page.</summary>
    public void SaveTo(string page, string section)
    {
        string text = File.ReadAllText(page), opening = $"<!-- {section} -->", closing = $"<!-- /{section} -->";
        int start = text.IndexOf(opening, StringComparison.Ordinal), end = text.IndexOf(closing, StringComparison.Ordinal);
        if (start < 0 || end < start)
        {
            throw new InvalidOperationException($"{page} lacks the lines {opening} and {closing}.");
        }

        File.WriteAllText(page, $"{text[..start]}{opening}\n\n{_text.ToString().Trim()}\n\n{text[end..]}");
    }

    public override string ToString() => _text.ToString();
}
