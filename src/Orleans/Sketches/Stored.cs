using Orleans.Storage;

namespace RandSimd.Orleans;

/// <summary>A grain's state, which is never seen in a form that may not have been stored.</summary>
/// <remarks>Some storage writes the names of the state's types and members, so those are part of the saved format.</remarks>
internal sealed class Stored<TState>(IPersistentState<TState> storage)
{
    private bool _isDoubtful;

    public async ValueTask<TState> ReadAsync()
    {
        if (_isDoubtful)
        {
            await Guard(storage.ReadStateAsync);
        }

        return storage.State;
    }

    /// <summary>Changes the state and stores it. If either fails, the next read goes back to the storage.</summary>
    public Task ChangeAsync(Action<TState> change) => Guard(() =>
    {
        change(storage.State);
        return storage.WriteStateAsync();
    });

    public Task ClearAsync() => Guard(storage.ClearStateAsync);

    private async Task Guard(Func<Task> access)
    {
        _isDoubtful = true;
        try
        {
            await access();
        }
        catch (Exception e) when (e is InconsistentStateException or OrleansException)
        {
            // A provider's own exception may be of a type that the client cannot read.
            throw new OrleansException($"The sketch's storage failed: {e.GetBaseException().Message}");
        }

        _isDoubtful = false;
    }
}
