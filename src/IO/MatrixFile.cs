namespace RandSimd.IO;

/// <summary>Reads Matrix Market and .npy files, plain or gzipped. The content tells the format.</summary>
public static class MatrixFile
{
    /// <summary>Reads a file as a <see cref="DenseMatrix{T}"/> or a <see cref="CsrMatrix{T}"/>, whichever it stores.</summary>
    /// <param name="path">The file.</param>
    /// <param name="options">How to read it.</param>
    /// <exception cref="DataFormatException">The file is malformed, or an entry is not finite in <typeparamref name="T"/>.</exception>
    public static StoredMatrix<T> Read<T>(string path, ReadOptions? options = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using FileStream stream = File.OpenRead(path);
        return Read<T>(stream, path, options);
    }

    /// <summary>Reads a stream to its end, and leaves it open.</summary>
    /// <param name="stream">The content.</param>
    /// <param name="name">What messages call it.</param>
    /// <param name="options">How to read it.</param>
    /// <exception cref="DataFormatException">The content is malformed, or an entry is not finite in <typeparamref name="T"/>.</exception>
    public static StoredMatrix<T> Read<T>(Stream stream, string name, ReadOptions? options = null)
        where T : unmanaged, IFloatingPointIeee754<T> => Read<T>(new Content(stream, name, options));

    internal static StoredMatrix<T> Read<T>(Content content)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        content.IsNpy ? NpyReader.Read<T>(content)
        : content.IsMatrixMarket ? MatrixMarketReader.Read<T>(content)
        : throw new DataFormatException(content.Name, 1, $"this is neither Matrix Market nor .npy. For a graph's adjacency matrix, say --as graph.");
}
