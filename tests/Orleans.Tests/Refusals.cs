namespace RandSimd.Orleans.Tests;

internal static class Refusals
{
    public static async Task Refused<TException>(string cause, Func<Task> call)
        where TException : Exception => Assert.Contains(cause, (await Assert.ThrowsAsync<TException>(call)).Message, StringComparison.Ordinal);
}
