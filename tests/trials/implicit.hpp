// The linear part of a semi-implicit Cahn-Hilliard step in finite volumes.
#pragma once

#include "box.hpp"

// Solves (1 + dt (width^2 laplacian^2 - stabiliser * laplacian)) x = b on unit cells, where the
// products of cosines are the Laplacian's eigenvectors.
class Implicit {
public:
    Implicit(const Box &box, double its_width)
        : along_x(cosines(box.nx)), along_y(cosines(box.ny)), nx(box.nx), ny(box.ny), width(its_width) {
        const auto along = [](double centre, int n) { return 2 - 2 * std::cos(M_PI * (centre - 0.5) / n); };
        eigenvalues = box.sample(1, [&](double x, double y, int) { return along(x, nx) + along(y, ny); });
    }

    Values solve(double dt, double stabiliser, const Values &b) const {
        Values modes = transform(transform(b, along_x, nx, false), along_y, ny, false);
        modes /= 1.0 + dt * eigenvalues * (width * width * eigenvalues + stabiliser);
        return transform(transform(modes, along_x, nx, true), along_y, ny, true);
    }

private:
    static Values cosines(int n) {
        Values table(n * n);
        for (int k = 0; k < n; ++k)
            for (int i = 0; i < n; ++i)
                table[k * n + i] = std::sqrt((k ? 2.0 : 1.0) / n) * std::cos(M_PI * k * (i + 0.5) / n);
        return table;
    }

    // Transforms along the fast axis, which has n cells, and swaps the axes.
    static Values transform(const Values &u, const Values &table, int n, bool is_inverse) {
        const int rows = int(u.size()) / n;
        Values result(u.size());
        for (int k = 0; k < n; ++k)
            for (int i = 0; i < n; ++i) {
                const double entry = table[is_inverse ? i * n + k : k * n + i];
                for (int j = 0; j < rows; ++j) result[k * rows + j] += entry * u[j * n + i];
            }
        return result;
    }

    Values along_x, along_y, eigenvalues;
    int nx, ny;
    double width;
};
