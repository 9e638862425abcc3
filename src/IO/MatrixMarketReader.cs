using System.Runtime.InteropServices;

namespace RandSimd.IO;

/// <summary>Matrix Market: array files become dense matrices, and coordinate files sparse ones.</summary>
internal static class MatrixMarketReader
{
    public static StoredMatrix<T> Read<T>(Content content)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var lines = new LineReader(content);
        lines.NextLine(skipComments: false);
        Expect(ref lines, "banner", "%%matrixmarket", "%matrixmarket");
        bool vector = Expect(ref lines, "object", "matrix", "vector") == "vector";
        bool array = Expect(ref lines, "format", "coordinate", "array") == "array";
        bool pattern = Expect(ref lines, "field", array ? ["real", "double", "integer"] : ["real", "double", "integer", "pattern"]) == "pattern";
        int mirror = Expect(ref lines, "symmetry", vector ? ["general"] : ["general", "symmetric", "skew-symmetric", "hermitian"]) switch
        {
            "general" => 0,
            "skew-symmetric" => -1,
            _ => 1,
        };
        if (!lines.NextLine())
        {
            throw lines.Error($"the file ends before the line that gives its size.");
        }

        int rows = (int)lines.Integer("row count", 0, Content.MaxDimension), columns = vector ? 1 : (int)lines.Integer("column count", 0, Content.MaxDimension);
        long count = !array ? lines.Integer("entry count", 0, long.MaxValue) : mirror == 0 ? (long)rows * columns : (long)rows * (rows + mirror) / 2;
        lines.RequireEnd();
        if (mirror != 0 && rows != columns)
        {
            throw lines.Error($"a symmetric or skew-symmetric matrix must be square, but this is {rows} × {columns}.");
        }

        if (count > content.Bytes.Length / 2)
        {
            throw lines.Error($"{count} entries are declared, but the file is too short to hold them.");
        }

        StoredMatrix<T> matrix = array
            ? ReadArray<T>(ref lines, rows, columns, mirror, count)
            : ReadCoordinates<T>(ref lines, rows, vector ? null : columns, mirror, pattern, count);
        return lines.NextLine() ? throw lines.Error($"there are more entries than the {count} declared.") : matrix;
    }

    private static string Expect(ref LineReader lines, string what, params string[] allowed)
    {
        string word = lines.Word();
        return allowed.Contains(word) ? word : throw lines.Error($"the Matrix Market {what} is '{word}', but only {string.Join(", ", allowed)} can be read.");
    }

    private static void NextEntry(ref LineReader lines, long read, long count)
    {
        if (!lines.NextLine())
        {
            throw lines.Error($"the file ends after {read} of the {count} entries declared.");
        }
    }

    private static DenseMatrix<T> ReadArray<T>(ref LineReader lines, int rows, int columns, int mirror, long count)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T[] values = (long)rows * columns <= Array.MaxLength ? new T[rows * columns] : throw lines.Error($"{rows} × {columns} entries are too many for one array.");
        long read = 0;
        for (int j = 0; j < columns && rows > 0; j++)
        {
            for (int i = mirror == 0 ? 0 : mirror > 0 ? j : j + 1; i < rows; i++)
            {
                NextEntry(ref lines, read++, count);
                T value = values[(i * columns) + j] = lines.Value<T>();
                lines.RequireEnd();
                if (mirror != 0)
                {
                    values[(j * columns) + i] = mirror > 0 ? value : -value;
                }
            }
        }

        return new DenseMatrix<T>(rows, columns, values);
    }

    /// <summary>A vector has no column count, and its entries no column.</summary>
    private static CsrMatrix<T> ReadCoordinates<T>(ref LineReader lines, int rows, int? columns, int mirror, bool pattern, long count)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int capacity = (int)Math.Min(mirror == 0 ? count : 2 * count, Array.MaxLength);
        List<int> rowIndices = new(capacity), columnIndices = new(capacity);
        List<T> values = new(capacity);
        for (long read = 0; read < count; read++)
        {
            NextEntry(ref lines, read, count);
            int i = (int)lines.Integer("row", 1, rows) - 1, j = columns is { } last ? (int)lines.Integer("column", 1, last) - 1 : 0;
            T value = pattern ? T.One : lines.Value<T>();
            lines.RequireEnd();
            Add(i, j, value);
            if (mirror != 0 && i != j)
            {
                Add(j, i, mirror > 0 ? value : -value);
            }
        }

        return CsrMatrix.FromTriplets<T>(rows, columns ?? 1, CollectionsMarshal.AsSpan(rowIndices), CollectionsMarshal.AsSpan(columnIndices), CollectionsMarshal.AsSpan(values));

        void Add(int row, int column, T value)
        {
            rowIndices.Add(row);
            columnIndices.Add(column);
            values.Add(value);
        }
    }
}
