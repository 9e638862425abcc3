// A dense or CSR matrix times a row-major block, by Eigen.
#include <Eigen/Dense>
#include <Eigen/Sparse>

#include "peer.h"

using Block = Eigen::Map<Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>, Eigen::Aligned64>;

int main(int, char** argv) {
    std::filesystem::path folder = argv[1];
    int* shape = load<int>(folder, "shape").data;
    auto values = load<double>(folder, "values"), input = load<double>(folder, "input");
    int rows = shape[0], columns = shape[1], width = input.size / columns;
    Block x(input.data, columns, width), y(Buffer<double>(size_t(rows) * width).data, rows, width);
    auto multiply = [&](const auto& a) {
        auto version = std::to_string(EIGEN_WORLD_VERSION) + "." + std::to_string(EIGEN_MAJOR_VERSION) + "." + std::to_string(EIGEN_MINOR_VERSION);
        return serve("Eigen " + version, [&] {
            y.noalias() = a * x;
            return y(rows - 1, width - 1);
        });
    };
    if (!std::filesystem::exists(folder / "offsets")) {
        return multiply(Block(values.data, rows, columns));
    }
    return multiply(Eigen::Map<Eigen::SparseMatrix<double, Eigen::RowMajor>>(
        rows, columns, values.size, load<int>(folder, "offsets").data, load<int>(folder, "indices").data, values.data));
}
