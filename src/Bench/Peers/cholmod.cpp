// The sparse Cholesky factorization of a symmetric CSR matrix, by CHOLMOD with its default settings.
#include <suitesparse/cholmod.h>

#include <algorithm>
#include <cmath>

#include "openblas.h"
#include "peer.h"

static cholmod_common common;

// The upper triangle alone, from which CHOLMOD starts fastest.
static cholmod_sparse* loadMatrix(const char* folder) {
    size_t size = load<int>(folder, "shape").data[0];
    auto values = load<double>(folder, "values");
    cholmod_sparse* whole = cholmod_allocate_sparse(size, size, values.size, false, true, 0, CHOLMOD_REAL, &common);
    std::copy_n(load<int>(folder, "offsets").data, size + 1, static_cast<int*>(whole->p));
    std::copy_n(load<int>(folder, "indices").data, values.size, static_cast<int*>(whole->i));
    std::copy_n(values.data, values.size, static_cast<double*>(whole->x));
    cholmod_sort(whole, &common);
    cholmod_sparse* upper = cholmod_copy(whole, 1, 1, &common);
    cholmod_free_sparse(&whole, &common);
    return upper;
}

static double logDeterminant(const cholmod_factor* factor) {
    auto values = static_cast<const double*>(factor->x);
    double sum = 0;
    if (!factor->is_super) {
        for (size_t j = 0; j < factor->n; j++) {
            sum += std::log(values[static_cast<const int*>(factor->p)[j]]);
        }
        return factor->is_ll ? 2 * sum : sum;
    }

    auto firstColumn = static_cast<const int*>(factor->super);
    auto firstRow = static_cast<const int*>(factor->pi);
    auto firstValue = static_cast<const int*>(factor->px);
    for (size_t s = 0; s < factor->nsuper; s++) {
        size_t height = firstRow[s + 1] - firstRow[s];
        for (int j = 0; j < firstColumn[s + 1] - firstColumn[s]; j++) {
            sum += std::log(values[firstValue[s] + j * (height + 1)]);
        }
    }
    return 2 * sum;
}

// One solve for each row: an answer to check against, and not a time to race.
static double inverseTrace(cholmod_factor* factor) {
    const size_t size = factor->n, blockWidth = 64;
    double sum = 0;
    for (size_t first = 0; first < size; first += blockWidth) {
        size_t width = std::min(blockWidth, size - first);
        cholmod_dense* units = cholmod_zeros(size, width, CHOLMOD_REAL, &common);
        for (size_t j = 0; j < width; j++) {
            static_cast<double*>(units->x)[j * size + first + j] = 1;
        }
        cholmod_dense* solved = cholmod_solve(CHOLMOD_A, factor, units, &common);
        for (size_t j = 0; j < width; j++) {
            sum += static_cast<double*>(solved->x)[j * size + first + j];
        }
        cholmod_free_dense(&units, &common);
        cholmod_free_dense(&solved, &common);
    }
    return sum;
}

int main(int, char** argv) {
    cholmod_start(&common);
    cholmod_sparse* a = loadMatrix(argv[1]);
    auto factorize = [&](cholmod_factor* factor) {
        cholmod_factorize(a, factor, &common);
        return logDeterminant(factor);
    };

    // The first factorization gives the peak of memory, and stays for refactoring.
    cholmod_free_work(&common);
    size_t inputBytes = common.memory_usage = common.memory_inuse;
    cholmod_factor* kept = cholmod_analyze(a, &common);
    factorize(kept);
    double peakBytes = common.memory_usage - inputBytes;

    auto fromScratch = [&] {
        cholmod_factor* factor = cholmod_analyze(a, &common);
        double result = factorize(factor);
        cholmod_free_factor(&factor, &common);
        return result;
    };
    auto version = std::to_string(CHOLMOD_MAIN_VERSION) + "." + std::to_string(CHOLMOD_SUB_VERSION) + "." +
                   std::to_string(CHOLMOD_SUBSUB_VERSION);
    return serveByName("CHOLMOD " + version + " on " + describeOpenBlas(), {
        {"logdet", fromScratch},
        {"refactor", [&] { return factorize(kept); }},
        {"inverse-trace", [&] { return inverseTrace(kept); }},
        {"memory", [&] { return peakBytes; }},
    });
}
