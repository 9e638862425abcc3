using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Orleans.TestingHost;
using RandSimd.Orleans;

namespace RandSimd.Manual.Tests;

/// <summary>What the manual's examples take for granted, under the names that they use.</summary>
public static class Given
{
    private const int Size = 100;

    private static readonly Lazy<InProcessTestCluster> Cluster = new(StartCluster);

    public static DenseMatrix<double> a { get; } = new(Size, Size, Enumerable.Range(0, Size * Size).Select(p => 1.0 / (1 + Math.Abs((p / Size) - (p % Size)))).ToArray());

    public static DenseMatrix<double> b => a;

    public static DenseMatrix<double> matrix => a;

    public static double[,] c => new double[Size, Size];

    public static double[,] points => new double[,] { { 0, 0 }, { 0, 1 }, { 1, 1 } };

    public static double[] noises => [0.1, 1];

    public static double[] weights => [1, 2, 3];

    public static int[] indices => new int[2];

    public static long[] ids => [1, 2, 2];

    public static int[] sources => [3, 4];

    public static int[] targets => [4, 5];

    public static long offset => 1;

    public static EstimateOptions options => default;

    public static CancellationToken token => default;

    public static IServiceProvider services => Cluster.Value.Client.ServiceProvider;

    public static RandSimdClient cluster => services.GetRequiredService<RandSimdClient>();

    public static ISiloBuilder silo => Capture<ISiloBuilder>((host, keep) => host.UseOrleans(keep));

    public static IClientBuilder client => Capture<IClientBuilder>((host, keep) => host.UseOrleansClient(keep));

    private static T Capture<T>(Action<HostApplicationBuilder, Action<T>> use)
    {
        List<T> builders = [];
        use(Host.CreateEmptyApplicationBuilder(null), builders.Add);
        return builders[0];
    }

    private static InProcessTestCluster StartCluster()
    {
        var builder = new InProcessTestClusterBuilder(1);
        builder.Options.ConfigureFileLogging = false;
        builder.ConfigureHost(host => host.Logging.ClearProviders());
        builder.ConfigureSilo((_, one) => one.AddMemoryGrainStorageAsDefault().AddRandSimd(operators => operators.Add("covariance", a)));
        builder.ConfigureClient(one => one.AddRandSimd());
        InProcessTestCluster started = builder.Build();
        Task.Run(started.DeployAsync).GetAwaiter().GetResult();
        return started;
    }
}
