namespace RandSimd;

/// <summary>A block that gains columns. It stays contiguous, so while narrow it touches little of its room.</summary>
internal ref struct GrowingBlock<T>(Span2D<T> room)
    where T : unmanaged
{
    private readonly Span2D<T> _room = room;

    public int Width { get; private set; }

    public readonly Span2D<T> Columns => _room.Narrow(Width);

    /// <summary>Widens the block to <paramref name="width"/> columns, and returns the new ones, not yet set.</summary>
    public Span2D<T> Widen(int width)
    {
        Span2D<T> before = Columns, after = _room.Narrow(width);

        // Rows move to higher addresses, so the last goes first.
        for (int row = before.Height - 1; row > 0 && Width > 0; row--)
        {
            before.GetRowSpan(row).CopyTo(after.GetRowSpan(row));
        }

        Width = width;
        return after.ColumnRange(before.Width, width - before.Width);
    }
}
