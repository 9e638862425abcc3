namespace RandSimd.IO.Tests;

internal static class Mutations
{
    /// <summary>Seeded changes of a small file may give a result or the format error, as a matrix and as a graph, and nothing else.</summary>
    public static void AssertSafe(byte[] file, int count = 3000)
    {
        var random = new Random(1);
        ReadOnlySpan<byte> telling = "\n\r\t ,;\"#%*-.0e\0|"u8;
        Assert.True(Outcomes(file).Contains(null), "The file itself is refused.");
        for (int i = 0; i < count; i++)
        {
            List<byte> bytes = [.. file];
            for (int change = random.Next(3); change >= 0 && bytes.Count > 1; change--)
            {
                (int place, byte value) = (random.Next(bytes.Count), random.Next(2) == 0 ? telling[random.Next(telling.Length)] : (byte)random.Next(256));
                bytes.RemoveRange(place, random.Next(20) == 0 ? bytes.Count - place : random.Next(2));
                bytes.InsertRange(place, random.Next(3) == 0 ? [] : [value]);
            }

            Assert.All(Outcomes([.. bytes]), error => Assert.True(error is null or DataFormatException, $"{Convert.ToHexString([.. bytes.Take(100)])}: {error}"));
        }
    }

    private static Exception?[] Outcomes(byte[] bytes) =>
        [Record.Exception(() => MatrixFile.Read<float>(new MemoryStream(bytes), "m")), Record.Exception(() => GraphFile.Read(new MemoryStream(bytes), "g"))];
}
