using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace RandSimd.IO;

/// <summary>NumPy's .npy, versions 1 to 3. An array of one dimension becomes a column.</summary>
internal static partial class NpyReader
{
    public static DenseMatrix<T> Read<T>(Content content)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ReadOnlySpan<byte> bytes = content.Bytes;
        if (bytes.Length < 12 || bytes[6] is < 1 or > 3)
        {
            throw content.Error($"the .npy header is cut short, or of a version other than 1 to 3.");
        }

        (int start, long length) = bytes[6] == 1 ? (10, BinaryPrimitives.ReadUInt16LittleEndian(bytes[8..])) : (12, BinaryPrimitives.ReadUInt32LittleEndian(bytes[8..]));
        string header = length <= bytes.Length - start ? Encoding.Latin1.GetString(bytes.Slice(start, (int)length)) : throw content.Error($"the .npy header is cut short.");
        Match type = TypePattern().Match(header), order = OrderPattern().Match(header), shape = ShapePattern().Match(header);
        if (!type.Success || !order.Success || !shape.Success)
        {
            throw content.Error($"only .npy arrays of one or two dimensions, with float, integer or bool entries, can be read; complex ones cannot.");
        }

        long rows = long.Parse(shape.Groups[1].Value, CultureInfo.InvariantCulture);
        long columns = shape.Groups[2].Success ? long.Parse(shape.Groups[2].Value, CultureInfo.InvariantCulture) : 1;
        (char kind, int size, bool bigEndian) = (type.Groups[2].Value[0], type.Groups[2].Value[1] - '0', type.Groups[1].Value == ">");
        ReadOnlySpan<byte> data = bytes[(start + (int)length)..];
        if (Math.Max(rows, columns) > Content.MaxDimension || rows * columns * size != data.Length)
        {
            throw content.Error($"the header declares {rows} × {columns} entries of {size} bytes, but {data.Length} bytes follow it.");
        }

        bool byColumn = order.Groups[1].Value == "True";
        T[] values = new T[rows * columns];
        for (int k = 0; k < values.Length; k++)
        {
            long position = byColumn ? (k % rows * columns) + (k / rows) : k;
            values[position] = T.CreateTruncating(Decode(data.Slice(k * size, size), kind, bigEndian));
            if (!T.IsFinite(values[position]))
            {
                throw content.Error($"the entry at row {(position / columns) + 1}, column {(position % columns) + 1} is not a finite number in {typeof(T).Name.ToLowerInvariant()} precision.");
            }
        }

        return new DenseMatrix<T>((int)rows, (int)columns, values);
    }

    private static double Decode(ReadOnlySpan<byte> entry, char kind, bool bigEndian)
    {
        ulong bits = 0;
        for (int i = 0; i < entry.Length; i++)
        {
            bits = (bits << 8) | entry[bigEndian ? i : entry.Length - 1 - i];
        }

        int unused = 64 - (8 * entry.Length);
        return (kind, entry.Length) switch
        {
            ('f', 8) => BitConverter.UInt64BitsToDouble(bits),
            ('f', 4) => BitConverter.UInt32BitsToSingle((uint)bits),
            ('f', _) => (double)BitConverter.UInt16BitsToHalf((ushort)bits),
            ('i', _) => (long)(bits << unused) >> unused,
            _ => bits,
        };
    }

    [GeneratedRegex("""['"]descr['"]\s*:\s*['"]([<>|=]?)(f[248]|[iu][1248]|b1)['"]""")]
    private static partial Regex TypePattern();

    [GeneratedRegex("""['"]fortran_order['"]\s*:\s*(True|False)""")]
    private static partial Regex OrderPattern();

    [GeneratedRegex("""['"]shape['"]\s*:\s*\(\s*([0-9]{1,18})L?\s*,\s*(?:([0-9]{1,18})L?\s*,?\s*)?\)""")]
    private static partial Regex ShapePattern();
}
