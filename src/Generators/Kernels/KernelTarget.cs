namespace RandSimd.Generators;

/// <summary>An element type and a vector width, and how each vector operation is spelled for them. Width 0 is scalar code.</summary>
internal sealed class KernelTarget(string element, int bits)
{
    private static readonly string[] Elements = ["float", "double"];
    private static readonly int[] Widths = [512, 256, 128, 0];

    public static IEnumerable<KernelTarget> All => from element in Elements from bits in Widths select new KernelTarget(element, bits);

    public string Element => element;

    public int Bits => bits;

    public int ElementBytes => element == "float" ? 4 : 8;

    public int Lanes => bits == 0 ? 1 : bits / 8 / ElementBytes;

    public string ClassName => (element == "float" ? "Single" : "Double") + "Kernels" + (bits == 0 ? "Scalar" : $"{bits}");

    public string Vector => bits == 0 ? element : $"Vector{bits}<{element}>";

    public string Zero => bits == 0 ? "0" : $"{Vector}.Zero";

    /// <summary>
    /// The rows of the dense register tile that is 1, 2, … vectors wide. AVX-512 has 32 registers and takes 24
    /// accumulators; the others have 16 and take 12. More than 8 rows would run out of address registers.
    /// </summary>
    public int[] TileRows => bits == 512 ? [8, 8, 8, 6] : [8, 6];

    /// <summary>The most vectors that a sparse kernel keeps in registers.</summary>
    public int SparseVectors => bits == 512 || bits == 0 ? 4 : 8;

    public int CacheLines(int vectors) => ((vectors * Lanes * ElementBytes) + 63) / 64;

    public string Load(string address) => bits == 0 ? $"*({address})" : $"Vector{bits}.Load({address})";

    public string Store(string value, string address) => bits == 0 ? $"*({address}) = {value};" : $"{value}.Store({address});";

    public string Broadcast(string scalar) => bits == 0 ? scalar : $"Vector{bits}.Create({scalar})";

    public string Sum(string value) => bits == 0 ? value : $"Vector{bits}.Sum({value})";

    public string MultiplyAdd(string left, string right, string addend) =>
        $"{(bits == 0 ? element : $"Vector{bits}")}.MultiplyAddEstimate({left}, {right}, {addend})";

    /// <summary>
    /// The address of one of a panel row's vectors. The last one starts at <c>last</c>, and so overlaps its neighbour
    /// when the width is ragged: both compute the same numbers, and no mask or scalar tail is needed.
    /// </summary>
    public string Address(string row, int vector, int vectors) =>
        vector == 0 ? row : vector == vectors - 1 ? $"{row} + last" : $"{row} + {vector * Lanes}";
}
