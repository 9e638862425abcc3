// The log marginal likelihood of a Gaussian process at several noise levels. The kernel matrix is never stored.
using System.Numerics.Tensors;
using RandSimd;

const int Size = 2000;
const double TrueNoise = 0.1;
double[] noises = [0.025, 0.05, TrueNoise, 0.2, 0.4];

// Observations of a smooth function of two variables, with Gaussian noise.
double[,] points = new double[Size, 2], errors = new double[Size, 1];
Probes.Fill<double>(points, ProbeKind.Gaussian, seed: 1);
Probes.Fill<double>(errors, ProbeKind.Gaussian, seed: 2);
double[] y = [.. Enumerable.Range(0, Size).Select(i => (Math.Sin(2 * points[i, 0]) * Math.Cos(points[i, 1])) + (Math.Sqrt(TrueNoise) * errors[i, 0]))];

// One Lanczos run gives log det(K + noise · I) for every noise. At this size Auto would store K and be exact.
KernelOperator<double> k = LinearOperator.Kernel<double>(points, KernelKind.Rbf, lengthScale: 1);
var options = new EstimateOptions { Method = EstimateMethod.Hutchinson, AbsoluteTolerance = Size / 100.0 };
var logDeterminants = new Estimate[noises.Length];
k.EstimateFunctionTraces([.. noises.Select(noise => MatrixFunction.Log with { Shift = noise })], logDeterminants, options);

double[] weights = new double[Size], likelihoods = new double[noises.Length];
for (int i = 0; i < noises.Length; i++)
{
    k.Shift(noises[i]).Inverse(new() { RelativeTolerance = 1e-6 }).Apply(y, weights);
    likelihoods[i] = -(TensorPrimitives.Dot<double>(y, weights) + logDeterminants[i].Value + (Size * Math.Log(2 * Math.PI))) / 2;
    Console.WriteLine($"noise {noises[i],5}: log likelihood {likelihoods[i],8:F1} ± {logDeterminants[i].Margin / 2:F1}");
}

double best = noises[TensorPrimitives.IndexOfMax<double>(likelihoods)];
Console.WriteLine($"The likeliest noise is {best}, and the true one {TrueNoise}.");
return best == TrueNoise ? 0 : 1;
