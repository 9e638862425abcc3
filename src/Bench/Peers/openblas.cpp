// A dense matrix times a row-major block or a vector, by OpenBLAS.
#include "openblas.h"
#include "peer.h"

int main(int, char** argv) {
    int* shape = load<int>(argv[1], "shape").data;
    auto a = load<double>(argv[1], "values"), x = load<double>(argv[1], "input");
    int rows = shape[0], columns = shape[1], width = x.size / columns;
    Buffer<double> y(size_t(rows) * width);
    return serve(describeOpenBlas(), [&] {
        if (width == 1) {
            cblas_dgemv(CblasRowMajor, CblasNoTrans, rows, columns, 1, a.data, columns, x.data, 1, 0, y.data, 1);
        } else {
            cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, width, columns, 1, a.data, columns, x.data, width, 0, y.data, width);
        }
        return y.data[y.size - 1];
    });
}
