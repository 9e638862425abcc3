using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace RandSimd.IO;

/// <summary>NumPy's .npy, version 1, in C order and this machine's byte order.</summary>
internal static class NpyWriter
{
    public static void Write<T>(Stream stream, StoredMatrix<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        WriteHeader<T>(stream, $"{matrix.Rows}, {matrix.Columns}");
        T[] buffer = new T[matrix.Columns];
        for (int i = 0; i < matrix.Rows; i++)
        {
            WriteValues(stream, MatrixRows.Dense(matrix, i, buffer));
        }
    }

    /// <summary>An array of one dimension, of floating-point numbers or signed integers.</summary>
    public static void WriteVector<T>(Stream stream, ReadOnlySpan<T> values)
        where T : unmanaged
    {
        WriteHeader<T>(stream, $"{values.Length},");
        WriteValues(stream, values);
    }

    private static void WriteHeader<T>(Stream stream, FormattableString shape)
    {
        string type = $"{(BitConverter.IsLittleEndian ? '<' : '>')}{(typeof(T) == typeof(float) || typeof(T) == typeof(double) ? 'f' : 'i')}{Unsafe.SizeOf<T>()}";

        // The data starts at a multiple of 64 bytes.
        string header = $"{{'descr': '{type}', 'fortran_order': False, 'shape': ({FormattableString.Invariant(shape)}), }}".PadRight(117) + "\n";
        Span<byte> start = [.. NpyArray.Magic, 1, 0, 0, 0];
        BinaryPrimitives.WriteUInt16LittleEndian(start[8..], (ushort)header.Length);
        stream.Write(start);
        stream.Write(Encoding.ASCII.GetBytes(header));
    }

    private static void WriteValues<T>(Stream stream, ReadOnlySpan<T> values)
        where T : unmanaged
    {
        const int Chunk = 1 << 20;
        for (; !values.IsEmpty; values = values[Math.Min(Chunk, values.Length)..])
        {
            stream.Write(MemoryMarshal.AsBytes(values[..Math.Min(Chunk, values.Length)]));
        }
    }
}
