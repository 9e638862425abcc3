namespace RandSimd;

/// <summary>The static hooks of <see cref="ILinearOperator{T}"/>, for a class of any static type.</summary>
internal interface IInspectable<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    StoredView<T> View { get; }

    OperatorFacts Inspect(EntrySum<T> sum);

    FunctionOf<T>? FindFunction();
}
