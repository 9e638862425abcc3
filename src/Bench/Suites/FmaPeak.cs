using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace RandSimd.Bench;

/// <summary>Multiply-adds in double on registers alone: the fastest that any product could run.</summary>
internal static class FmaPeak
{
    // Two units of latency four or five need ten independent sums.
    private const int Sums = 12;

    public static double Run(long multiplyAdds) => Simd.VectorBits switch
    {
        512 => Spin<Lanes512>(multiplyAdds / 8),
        256 => Spin<Lanes256>(multiplyAdds / 4),
        _ => Spin<Lanes128>(multiplyAdds / 2),
    };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Spin<TLanes>(long operations)
        where TLanes : struct, ILanes<TLanes>
    {
        // Different starts keep the compiler from merging the sums.
        TLanes x = TLanes.Of(1.0 / operations), a = TLanes.Of(1), b = TLanes.Of(2), c = TLanes.Of(3), d = TLanes.Of(4), e = TLanes.Of(5), f = TLanes.Of(6);
        TLanes g = TLanes.Of(7), h = TLanes.Of(8), i = TLanes.Of(9), j = TLanes.Of(10), k = TLanes.Of(11), l = TLanes.Of(12);
        for (long done = 0; done < operations; done += Sums)
        {
            (a, b, c, d, e, f) = (a.PlusSquare(x), b.PlusSquare(x), c.PlusSquare(x), d.PlusSquare(x), e.PlusSquare(x), f.PlusSquare(x));
            (g, h, i, j, k, l) = (g.PlusSquare(x), h.PlusSquare(x), i.PlusSquare(x), j.PlusSquare(x), k.PlusSquare(x), l.PlusSquare(x));
        }

        return a.First + b.First + c.First + d.First + e.First + f.First + g.First + h.First + i.First + j.First + k.First + l.First;
    }

    private interface ILanes<TSelf>
    {
        double First { get; }

        static abstract TSelf Of(double value);

        TSelf PlusSquare(TSelf x);
    }

    private readonly record struct Lanes512(Vector512<double> Value) : ILanes<Lanes512>
    {
        public double First => Value[0];

        public static Lanes512 Of(double value) => new(Vector512.Create(value));

        public Lanes512 PlusSquare(Lanes512 x) => new(Vector512.MultiplyAddEstimate(x.Value, x.Value, Value));
    }

    private readonly record struct Lanes256(Vector256<double> Value) : ILanes<Lanes256>
    {
        public double First => Value[0];

        public static Lanes256 Of(double value) => new(Vector256.Create(value));

        public Lanes256 PlusSquare(Lanes256 x) => new(Vector256.MultiplyAddEstimate(x.Value, x.Value, Value));
    }

    private readonly record struct Lanes128(Vector128<double> Value) : ILanes<Lanes128>
    {
        public double First => Value[0];

        public static Lanes128 Of(double value) => new(Vector128.Create(value));

        public Lanes128 PlusSquare(Lanes128 x) => new(Vector128.MultiplyAddEstimate(x.Value, x.Value, Value));
    }
}
