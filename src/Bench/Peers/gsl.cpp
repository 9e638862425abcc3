// A million draws from GSL's alias table, on taus2, which is its fastest generator of simulation quality.
#include <gsl/gsl_randist.h>
#include <gsl/gsl_version.h>

#include <numeric>
#include <vector>

#include "peer.h"

int main(int, char** argv) {
    auto weights = load<double>(argv[1], "values");
    gsl_ran_discrete_t* table = gsl_ran_discrete_preproc(weights.size, weights.data);
    gsl_rng* generator = gsl_rng_alloc(gsl_rng_taus2);
    std::vector<int> draws(1'000'000);
    return serve(std::string("GSL ") + gsl_version, [&] {
        for (int& draw : draws) {
            draw = gsl_ran_discrete(generator, table);
        }
        return std::accumulate(draws.end() - 10'000, draws.end(), 0.0) / 10'000;
    });
}
