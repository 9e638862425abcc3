using System.Globalization;

namespace RandSimd.Cli;

/// <summary>What the estimating commands share: their flags, the loop over seeds, and the report.</summary>
internal sealed class EstimateCommand : Command
{
    private static readonly Dictionary<string, EstimateMethod> Methods = new()
    {
        ["auto"] = EstimateMethod.Auto,
        ["hutchinson"] = EstimateMethod.Hutchinson,
        ["hutchpp"] = EstimateMethod.HutchPlusPlus,
        ["na-hutchpp"] = EstimateMethod.NonAdaptiveHutchPlusPlus,
        ["xtrace"] = EstimateMethod.XTrace,
        ["xnystrace"] = EstimateMethod.XNysTrace,
        ["exact"] = EstimateMethod.Exact,
    };

    private readonly Option<string> _method = new Option<string>("--method") { Description = "The estimator (default auto)." }.AcceptOnlyFromAmong([.. Methods.Keys]);
    private readonly Option<int?> _matVecs = CommonOptions.Count("--matvecs", "The budget, in products with the matrix whose trace is wanted.");
    private readonly Option<double?> _relative = CommonOptions.Positive("--tol", "The relative tolerance (0.01 if there is no other, and no budget).");
    private readonly Option<double?> _absolute = CommonOptions.Positive("--abs-tol", "The absolute tolerance.");
    private readonly Option<double?> _confidence = CommonOptions.Number<double>("--confidence", "The interval's confidence (default 0.95).", "between 0 and 1", c => c is > 0 and < 1);
    private readonly Terminal _terminal;

    public EstimateCommand(string name, string description, Terminal terminal)
        : base(name, description)
    {
        _terminal = terminal;
        Input = new InputOptions(this, terminal);
        foreach (Option option in new Option[] { _method, _matVecs, _relative, _absolute, _confidence })
        {
            Add(option);
        }

        Common = new CommonOptions(this);
    }

    public InputOptions Input { get; }

    public CommonOptions Common { get; }

    /// <summary>Estimates once for each seed, and prints each result, with one more named number if there is one.</summary>
    public void Run<T>(ParseResult call, Func<EstimateOptions, Workspace<T>, Estimate> estimate, Func<Estimate, (string Name, double Value)>? derived = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var options = new EstimateOptions
        {
            Method = Methods[call.GetValue(_method) ?? "auto"],
            MatVecs = call.GetValue(_matVecs),
            RelativeTolerance = call.GetValue(_relative),
            AbsoluteTolerance = call.GetValue(_absolute),
        };
        options = options with { Confidence = call.GetValue(_confidence) ?? options.Confidence };
        using var pool = new WorkerPool(call.GetValue(Common.Threads) ?? Environment.ProcessorCount);
        foreach (ulong seed in Common.Seeds(call))
        {
            Estimate result;
            double seconds;
            try
            {
                using var progress = new ProgressLine(_terminal);
                result = estimate(options with { Seed = seed }, new Workspace<T> { Pool = pool, Progress = progress });
                seconds = progress.Seconds;
            }
            catch (OperatorException e)
            {
                throw new BadDataException(Input.Name(call), e.Message);
            }

            Print(result, derived?.Invoke(result), seed, seconds, call.GetValue(Common.Json));
        }
    }

    private void Print(Estimate result, (string Name, double Value)? derived, ulong seed, double seconds, bool asJson)
    {
        string method = Methods.First(pair => pair.Value == result.Method).Key, status = result.Status.ToString().ToLowerInvariant();
        if (!asJson)
        {
            bool exact = result.Status == EstimateStatus.Exact;
            string more = derived is { } d ? FormattableString.Invariant($"; {d.Name} {d.Value:G7}") : "";
            FormattableString line = !double.IsFinite(result.Value) ? $"{Name}: beyond the range of double{more}"
                : exact ? $"{Name}: {result.Value:G15} (exact){more}"
                : (FormattableString)$"{Name}: {result.Value:G7} ± {result.Margin:G4}, {100 * result.Confidence:G6}% interval [{result.Low:G10}, {result.High:G10}]{more}";
            _terminal.Output.WriteLine(FormattableString.Invariant(line));
            _terminal.Output.WriteLine(string.Create(CultureInfo.InvariantCulture, $"  {method}, {result.MatVecs} mat-vecs, {seconds:G3} s, seed {seed}, status {status}"));
            return;
        }

        _terminal.WriteJson(json =>
        {
            json.WriteNumberOrNull("value", result.Value);
            json.WriteNumberOrNull("low", result.Low);
            json.WriteNumberOrNull("high", result.High);
            json.WriteNumber("confidence", result.Confidence);
            json.WriteString("method", method);
            json.WriteNumber("matvecs", result.MatVecs);
            json.WriteString("status", status);
            json.WriteNumber("seed", seed);
            json.WriteNumber("seconds", seconds);
            if (derived is { } d)
            {
                json.WriteNumberOrNull(d.Name, d.Value);
            }
        });
    }
}
