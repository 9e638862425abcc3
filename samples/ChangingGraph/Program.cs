// The components of a dense graph whose edges come and go, from a sketch that never stores them.
using RandSimd;

const int Vertices = 2000, Edges = 1_000_000;

var random = new Random(1);
int[] sources = [.. Enumerable.Range(0, Edges).Select(_ => random.Next(Vertices))], targets = Array.ConvertAll(sources, _ => random.Next(Vertices));
var graph = new ConnectivitySketch(Vertices);
graph.UpdateMany(sources, targets, 1);
ConnectedComponents before = graph.FindComponents();
Console.WriteLine($"{Edges:N0} edges make {before.Count} component.");

// Every edge between different thirds of the vertices is deleted.
int[] crossing = [.. Enumerable.Range(0, Edges).Where(e => sources[e] % 3 != targets[e] % 3)];
graph.UpdateMany([.. crossing.Select(e => sources[e])], [.. crossing.Select(e => targets[e])], -1);
ConnectedComponents cut = graph.FindComponents();
Console.WriteLine($"{crossing.Length:N0} deletions leave {cut.Count}.");

graph.Update(0, 1, 1);
ConnectedComponents bridged = graph.FindComponents();
Console.WriteLine($"One bridge leaves {bridged.Count}: are 3 and 4 connected? {bridged.AreConnected(3, 4)}.");
return (before.Count, cut.Count, bridged.Count, bridged.AreConnected(3, 4)) == (1, 3, 2, true) ? 0 : 1;
