// For the peers that run on OpenBLAS.
#pragma once
#include <cblas.h>

#include <string>

// The name, the version and the kernel that it chose.
inline std::string describeOpenBlas() {
    std::string config = openblas_get_config();
    std::string nameAndVersion = config.substr(0, config.find(' ', config.find(' ') + 1));
    return nameAndVersion + " (" + openblas_get_corename() + ")";
}
