namespace RandSimd;

/// <summary>Makes a partial struct an operator: the generator writes its block product from one method.</summary>
/// <remarks>
/// The struct has <c>int Rows</c> and <c>int Columns</c>, or <c>int Size</c> if it is square, and either
/// <c>void Multiply(ReadOnlySpan&lt;T&gt; x, Span&lt;T&gt; y)</c> or <c>T Entry(int row, int column)</c>. T is <see cref="float"/>,
/// <see cref="double"/>, or a type parameter of the struct or of the method. Products call the method on copies of the struct,
/// so a cache or a counter belongs in an object that the struct refers to.
/// </remarks>
[AttributeUsage(AttributeTargets.Struct)]
public sealed class LinearOperatorAttribute : Attribute;
