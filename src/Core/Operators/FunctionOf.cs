using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>An operator seen as Factor · f(B) + Shift · I, so that an estimator can work on B itself.</summary>
/// <param name="Argument">B. It may point into the operator, and is valid as long as a reference to that is.</param>
/// <param name="Function">f.</param>
/// <param name="Factor">Any number, 0 included.</param>
/// <param name="Shift">The multiple of I.</param>
internal readonly record struct FunctionOf<T>(
    OperatorRef<T> Argument, MatrixFunction Function, double Factor = 1, double Shift = 0)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Looks for a function inside <paramref name="a"/>, which must not be a copy of a struct.</summary>
    public static FunctionOf<T>? Find<TOp>(scoped ref readonly TOp a)
        where TOp : ILinearOperator<T>?, allows ref struct
    {
        ref TOp target = ref Unsafe.AsRef(in a);
        return typeof(TOp).IsValueType
            ? TOp.FindFunction(ref Unsafe.As<TOp, byte>(ref target))
            : (Unsafe.As<TOp, object?>(ref target) as IInspectable<T>)?.FindFunction();
    }

    public FunctionOf<T> Times(T factor) =>
        this with { Factor = Factor * factor.ToDouble(), Shift = Shift * factor.ToDouble() };

    public FunctionOf<T> Plus(T shift) => this with { Shift = Shift + shift.ToDouble() };
}
