namespace RandSimd;

/// <summary>An interval for the mean of a known number of samples from a known range. It holds for any count and any distribution.</summary>
/// <remarks>
/// This is Waudby-Smith and Ramdas's predictable plug-in empirical Bernstein interval. Each sample needs only to have the
/// true mean given those before it. For many samples it tends to √(2 ln(2/δ)) standard errors: 2.7 at 95%.
/// </remarks>
internal struct BoundedMean(double least, double most, int count, double confidence)
{
    private const double LargestBet = 0.75;

    private readonly double _logRisk = Math.Log(2 / (1 - confidence));

    // Halves, as the whole range may overflow.
    private readonly double _halfRange = (most / 2) - (least / 2);
    private double _sum = 0.5;
    private double _squares = 0.25;
    private double _guess;
    private double _bet;
    private double _cost;
    private double _bets;
    private double _weighted;
    private double _penalty;
    private long _seen;
    private long _nextBet;

    public readonly (double Low, double High) Interval
    {
        get
        {
            double centre = _weighted / _bets, radius = (_logRisk + _penalty) / _bets;
            return _halfRange > 0 ? (double.Lerp(least, most, Math.Max(centre - radius, 0)), double.Lerp(least, most, Math.Min(centre + radius, 1))) : (least, most);
        }
    }

    public void Add(double sample)
    {
        // The bet may use only what came before. Revising it now and then is nearly as good as every time.
        if (_seen == _nextBet)
        {
            _guess = _sum / (_seen + 1);
            _bet = Math.Min(LargestBet, Math.Sqrt(2 * _logRisk * (_seen + 1) / (count * _squares)));
            _cost = -Math.Log(1 - _bet) - _bet;
            _nextBet = _seen + 1 + (_seen / 8);
        }

        double x = ((sample / 2) - (least / 2)) / _halfRange, square = (x - _guess) * (x - _guess);
        (_sum, _squares, _seen) = (_sum + x, _squares + square, _seen + 1);
        (_bets, _weighted, _penalty) = (_bets + _bet, _weighted + (_bet * x), _penalty + (_cost * square));
    }
}
