// The principal components of word counts. Centring is implicit, so the matrix stays sparse.
using RandSimd;

const int Documents = 20_000, Words = 5000, WordsEach = 40, Topics = 2, Rank = 3;

// Half of a document's words come from its topic's fifty, and half from anywhere. Repeated entries add.
var random = new Random(1);
int[] rows = [.. Enumerable.Range(0, Documents * WordsEach).Select(p => p / WordsEach)];
int[] columns = Array.ConvertAll(rows, row => random.Next(2) == 0 ? (50 * (row % Topics)) + random.Next(50) : random.Next(Words));
CsrMatrix<double> counts = CsrMatrix.FromTriplets<double>(Documents, Words, rows, columns, Array.ConvertAll(rows, _ => 1.0));

Svd<double> pca = counts.TruncatedSvd(Rank, new() { Center = true });
double[] squares = Array.ConvertAll(pca.SingularValues.ToArray(), value => value * value);
double total = squares.Sum() + Math.Pow(pca.Summary.Residual.Value, 2);
Console.WriteLine($"Shares of the variance: {string.Join(", ", squares.Select(square => $"{square / total:P1}"))}");

// A document's scores are its row of U times the singular values.
int agreeing = Enumerable.Range(0, Documents).Count(row => pca.U.Values.Span[row * Rank] > 0 == (row % Topics == 0));
int separated = Math.Max(agreeing, Documents - agreeing);
Console.WriteLine($"The sign of the first score gives the topic of {separated} of {Documents} documents.");
return separated == Documents ? 0 : 1;
