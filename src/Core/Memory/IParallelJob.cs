namespace RandSimd;

/// <summary>Work in independent parts. A job stays on its caller's stack, so it may hold spans.</summary>
internal interface IParallelJob
{
    /// <summary>Does one part. Parts run at the same time and in any order.</summary>
    void Run(int part, int parts);
}
