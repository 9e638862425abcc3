namespace RandSimd;

// Each combinator keeps its stack form. They are methods, and not extensions, so that they win over those forms.
public abstract partial class Operator<T>
{
    private Operand<T, Operator<T>> AsOperand => Operand.Of<T, Operator<T>>(this);

    /// <summary>A + B.</summary>
    /// <param name="a">The operator A.</param>
    /// <param name="b">The operator B, of the same shape.</param>
    public static Operator<T> operator +(Operator<T> a, Operator<T> b) => NotNull(a, nameof(a)).Plus(b);

    /// <summary>A − B.</summary>
    /// <param name="a">The operator A.</param>
    /// <param name="b">The operator B, of the same shape.</param>
    public static Operator<T> operator -(Operator<T> a, Operator<T> b) => a + -NotNull(b, nameof(b));

    /// <summary>−A.</summary>
    /// <param name="a">The operator A.</param>
    public static Operator<T> operator -(Operator<T> a) => a * T.NegativeOne;

    /// <summary>AB: first B, then A.</summary>
    /// <param name="a">The operator A.</param>
    /// <param name="b">The operator B, with as many rows as A has columns.</param>
    public static Operator<T> operator *(Operator<T> a, Operator<T> b) => NotNull(a, nameof(a)).Times(b);

    /// <summary>cA.</summary>
    /// <param name="factor">The number c.</param>
    /// <param name="a">The operator A.</param>
    public static Operator<T> operator *(T factor, Operator<T> a) => a * factor;

    /// <summary>cA.</summary>
    /// <param name="a">The operator A.</param>
    /// <param name="factor">The number c.</param>
    public static Operator<T> operator *(Operator<T> a, T factor) => NotNull(a, nameof(a)).Scale(factor);

    /// <summary>cA.</summary>
    /// <param name="factor">The number c.</param>
    public Operator<T> Scale(T factor) => Keep(() => Combinators.Scale(this, factor));

    /// <summary>A + sI, for a square A.</summary>
    /// <param name="shift">The number s.</param>
    public Operator<T> Shift(T shift) => Keep(() => Combinators.Shift(this, shift));

    /// <summary>A + B.</summary>
    /// <param name="b">The operator B, of the same shape.</param>
    public Operator<T> Plus(ILinearOperator<T> b) =>
        Keep(() => Combinators.Plus<T, Operator<T>, ILinearOperator<T>>(this, b));

    /// <summary>AB: first B, then A.</summary>
    /// <param name="b">The operator B, with as many rows as A has columns.</param>
    public Operator<T> Times(ILinearOperator<T> b) =>
        Keep(() => Combinators.Times<T, Operator<T>, ILinearOperator<T>>(this, b));

    /// <summary>Aᵀ.</summary>
    /// <exception cref="NotSupportedException">A part of A has no transpose.</exception>
    public Operator<T> Transpose() =>
        Keep(Combinators.Transpose<T, Operator<T>>(this), () => new TransposedOperator<T, Operator<T>>(this));

    /// <summary>AᵀA.</summary>
    /// <exception cref="NotSupportedException">A part of A has no transpose.</exception>
    public Operator<T> Gram() =>
        Keep(Combinators.Gram<T, Operator<T>>(this), () => new GramOperator<T, Operator<T>>(this));

    /// <summary>A, made transposable. A symmetric operator can say so with <see cref="WithFacts"/>.</summary>
    /// <param name="transpose">An operator that applies Aᵀ. This is taken on trust.</param>
    public Operator<T> WithTranspose(ILinearOperator<T> transpose) =>
        Keep(() => Combinators.WithTranspose<T, Operator<T>, ILinearOperator<T>>(this, transpose));

    /// <summary>A, with its diagonal, its symmetry, a floor under its spectrum or its cost made known.</summary>
    /// <param name="facts">What is known of it, besides what its construction shows.</param>
    /// <exception cref="ArgumentException">A fact is out of range, or does not fit A or another fact.</exception>
    public Operator<T> WithFacts(StatedFacts<T> facts) =>
        Keep(Combinators.WithFacts(this, facts), () => new StatedOperator<T, Operator<T>>(AsOperand, facts));

    /// <summary>Aᵖ, by p products with a square A.</summary>
    /// <param name="exponent">The power p, from 0.</param>
    public Operator<T> Power(int exponent) => Keep(() => Combinators.Power<T, Operator<T>>(this, exponent));

    /// <summary>c₀I + c₁A + c₂A² + …, by one product with a square A for each degree.</summary>
    /// <param name="coefficients">c₀ first: 2A³ − 3A² − I is [−1, 0, −3, 2]. They are copied.</param>
    public Operator<T> Polynomial(ReadOnlySpan<T> coefficients)
    {
        T[] copy = coefficients.ToArray();
        return Keep(() => Combinators.Polynomial<T, Operator<T>>(this, copy));
    }

    /// <summary>f(A) for a symmetric A, never formed. A product with it takes two Lanczos runs on A.</summary>
    /// <param name="function">The function f.</param>
    /// <param name="options">How closely products are computed.</param>
    public Operator<T> Function(MatrixFunction function, FunctionOptions options = default) =>
        Keep(() => KrylovOperators.Function<T, Operator<T>>(this, function, options));

    /// <summary>A⁻¹ for a symmetric A, which must be positive definite unless the method is MINRES.</summary>
    /// <param name="options">The method, and when to stop.</param>
    /// <param name="preconditioner">
    /// A symmetric positive definite operator that is near A⁻¹, or near its absolute value. Without one, a known
    /// positive diagonal serves.
    /// </param>
    public Operator<T> Inverse(SolverOptions options = default, ILinearOperator<T>? preconditioner = null) =>
        preconditioner is null
            ? Keep(() => KrylovOperators.Inverse<T, Operator<T>>(this, options))
            : Keep(() => KrylovOperators.Inverse<T, Operator<T>>(this, options).WithPreconditioner(preconditioner));

    /// <summary>Keeps a form that is cheap to build. Building it once now checks its arguments.</summary>
    internal static Operator<T> Keep<TForm>(Func<TForm> build)
        where TForm : ITransposableOperator<T>, allows ref struct => Keep(build(), build);

    /// <summary>Keeps a form that was dear to check, and that <paramref name="rebuild"/> builds unchecked.</summary>
    internal static Operator<T> Keep<TForm>(TForm checkedForm, Func<TForm> rebuild)
        where TForm : ITransposableOperator<T>, allows ref struct => new KeptOperator<T, TForm>(checkedForm, rebuild);

    private static Operator<T> NotNull(Operator<T> a, string name) => a ?? throw new ArgumentNullException(name);
}
