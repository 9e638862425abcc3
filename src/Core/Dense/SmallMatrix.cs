namespace RandSimd;

/// <summary>Odd jobs on matrices that are small enough for plain loops.</summary>
internal static class SmallMatrix
{
    /// <summary>A vector times one column of a matrix.</summary>
    public static double Dot(ReadOnlySpan<double> vector, ReadOnlySpan2D<double> matrix, int column)
    {
        double sum = 0;
        for (int i = 0; i < vector.Length; i++)
        {
            sum += vector[i] * matrix[i, column];
        }

        return sum;
    }

    public static double Trace(ReadOnlySpan2D<double> matrix)
    {
        double sum = 0;
        for (int i = 0; i < matrix.Height; i++)
        {
            sum += matrix[i, i];
        }

        return sum;
    }

    /// <summary>‖matrix − I‖_F.</summary>
    public static double DistanceFromIdentity(ReadOnlySpan2D<double> matrix)
    {
        double squares = 0;
        for (int i = 0; i < matrix.Height; i++)
        {
            for (int j = 0; j < matrix.Width; j++)
            {
                double difference = matrix[i, j] - (i == j ? 1 : 0);
                squares += difference * difference;
            }
        }

        return Math.Sqrt(squares);
    }

    /// <summary>Replaces a square matrix by its symmetric part, and returns ‖skew-symmetric part‖_F.</summary>
    public static double Symmetrize(Span2D<double> matrix)
    {
        double squares = 0;
        for (int i = 0; i < matrix.Height; i++)
        {
            for (int j = 0; j < i; j++)
            {
                double half = (matrix[i, j] - matrix[j, i]) / 2;
                squares += 2 * half * half;
                matrix[i, j] = matrix[j, i] += half;
            }
        }

        return Math.Sqrt(squares);
    }
}
