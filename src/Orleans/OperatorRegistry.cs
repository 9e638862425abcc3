namespace RandSimd.Orleans;

/// <summary>The square operators that a silo holds, by name. Several threads apply each at once.</summary>
public sealed class OperatorRegistry
{
    private readonly Dictionary<string, HostedOperator> _operators = [];

    /// <summary>Adds an operator in double precision.</summary>
    /// <param name="name">What clients call it.</param>
    /// <param name="a">A matrix, or any other operator that can be kept.</param>
    /// <exception cref="ArgumentException">The name is taken, or the operator is not square.</exception>
    public OperatorRegistry Add<TOp>(string name, TOp a)
        where TOp : ILinearOperator<double> => Add<double, TOp>(name, a);

    /// <summary>Adds an operator in either precision.</summary>
    /// <param name="name">What clients call it.</param>
    /// <param name="a">A matrix, or any other operator that can be kept.</param>
    /// <exception cref="ArgumentException">The name is taken, or the operator is not square.</exception>
    public OperatorRegistry Add<T, TOp>(string name, TOp a)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T> => AddView<T, TOp>(name, () => a);

    /// <summary>Adds a view in double precision, such as a kernel matrix or a combinator.</summary>
    /// <param name="name">What clients call it.</param>
    /// <param name="view">Makes the same view each time. It is called for every range of probes, so it should not load data.</param>
    /// <exception cref="ArgumentException">The name is taken, or the operator is not square.</exception>
    public OperatorRegistry AddView<TOp>(string name, Func<TOp> view)
        where TOp : ILinearOperator<double>, allows ref struct => AddView<double, TOp>(name, view);

    /// <summary>Adds a view in either precision.</summary>
    /// <param name="name">What clients call it.</param>
    /// <param name="view">Makes the same view each time. It is called for every range of probes, so it should not load data.</param>
    /// <exception cref="ArgumentException">The name is taken, or the operator is not square.</exception>
    public OperatorRegistry AddView<T, TOp>(string name, Func<TOp> view)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        ArgumentNullException.ThrowIfNull(view);
        TOp a = view();
        OperatorRef<T>.ToSquare(ref a);
        return _operators.TryAdd(name, new HostedOperator<T, TOp>(view)) ? this : throw new ArgumentException($"There is already an operator named \"{name}\".", nameof(name));
    }

    internal HostedOperator Get(string name, string silo) => _operators.GetValueOrDefault(name)
        ?? throw new ArgumentException($"The silo {silo} holds no operator named \"{name}\". It holds: {(_operators.Count == 0 ? "none" : string.Join(", ", _operators.Keys.Order(StringComparer.Ordinal)))}.");
}
