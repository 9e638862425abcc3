// What the C++ peers share: the input files, and one timed run for each line on standard input.
#pragma once
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <functional>
#include <iostream>
#include <map>
#include <string>

// Memory on cache-line boundaries, as our blocks are. It lasts as long as the process.
template <class T>
struct Buffer {
    size_t size;
    T* data;

    explicit Buffer(size_t size) : size(size), data(static_cast<T*>(std::aligned_alloc(64, (size * sizeof(T) / 64 + 1) * 64))) {}
};

template <class T>
Buffer<T> load(const std::filesystem::path& folder, const char* name) {
    Buffer<T> buffer(std::filesystem::file_size(folder / name) / sizeof(T));
    std::ifstream(folder / name, std::ios::binary).read(reinterpret_cast<char*>(buffer.data), buffer.size * sizeof(T));
    return buffer;
}

using Works = std::map<std::string, std::function<double()>>;

// Each line names the work to run.
inline int serveByName(const std::string& label, const Works& works) {
    std::cout << label << std::endl;
    for (std::string line; std::getline(std::cin, line);) {
        const auto& work = works.at(line);
        auto start = std::chrono::steady_clock::now();
        double result = work();
        std::printf("%.9f %.17g\n", std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count(), result);
        std::fflush(stdout);
    }
    return 0;
}

template <class Work>
int serve(const std::string& label, Work work) {
    return serveByName(label, {{"", work}});
}
