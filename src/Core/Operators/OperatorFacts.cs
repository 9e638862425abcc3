using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>What is known of an operator without multiplying by it.</summary>
/// <param name="HasEntries">Its diagonal, or every entry, can be read.</param>
/// <param name="Work">The time of one mat-vec within a block, in dense multiply-adds; 0 if unknown.</param>
/// <param name="Floor">A number that no eigenvalue is below, if its structure gives one.</param>
internal readonly record struct OperatorFacts(bool HasEntries, double Work, double? Floor = null)
{
    /// <summary>The facts about <paramref name="a"/>. If its entries can be read, adds those wanted to <paramref name="sum"/>.</summary>
    public static OperatorFacts Of<T, TOp>(TOp a, EntrySum<T> sum = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct
    {
        if (typeof(TOp).IsValueType)
        {
            return TOp.Inspect(ref Unsafe.As<TOp, byte>(ref a), sum);
        }

        return Unsafe.As<TOp, object>(ref a) is StoredMatrix<T> stored ? stored.Inspect(sum) : default;
    }

    /// <summary>Recovers the operator that <see cref="Of"/> passed to its own Inspect.</summary>
    public static TOp Self<TOp>(ref byte self)
        where TOp : allows ref struct => Unsafe.As<byte, TOp>(ref self);

    /// <summary>Recovers the operator from a pointer, which unlike a reference lets its spans outlive the call.</summary>
    public static unsafe TOp Self<TOp>(void* self)
        where TOp : allows ref struct => Unsafe.AsRef<TOp>(self);

    /// <summary>The work of two operators applied one after the other, unknown if either is.</summary>
    public double WorkWith(OperatorFacts other) => Work > 0 && other.Work > 0 ? Work + other.Work : 0;
}
