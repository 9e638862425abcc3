using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using RandSimd.Orleans;
using RandSimd.Samples;

// Without --role, one process is the silo, both producers and the reader.
HostApplicationBuilder builder = Host.CreateApplicationBuilder(args);
string role = builder.Configuration["role"] ?? "all";
if (role is not ("all" or "silo" or "producer" or "reader"))
{
    Console.Error.WriteLine($"--role must be silo, producer or reader, but is {role}.");
    return 2;
}

using IHost host = Hosting.Configure(builder, isSilo: role is "all" or "silo").Build();
await host.StartAsync();
if (role == "silo")
{
    Console.WriteLine("The silo is ready.");
    await host.WaitForShutdownAsync();
    return 0;
}

var demo = new Demo(host.Services.GetRequiredService<RandSimdClient>(), builder.Configuration.GetValue("batches", 5));
int[] producers = role switch { "all" => [0, 1], "producer" => [builder.Configuration.GetValue("producer", 0)], _ => [] };
await Task.WhenAll(producers.Select(demo.ProduceAsync));
bool agrees = role == "producer" || await demo.ReadAsync();
await host.StopAsync();
return agrees ? 0 : 1;
