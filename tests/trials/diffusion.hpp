// The Laplacian of Lobatto DG on a box of square cells, with symmetric interior penalties. It is a sum of one
// operator for each axis, so any function of it is applied through their eigenvectors.
#pragma once

#include "lobatto.hpp"

// One axis of cells with the length h. Its ends are mirrors, unless it is periodic.
struct Axis {
    int n_cells, n_nodes, size;
    Values positions;   // of the nodes
    Values eigenvalues; // of minus the Laplacian
    Values to_modes, to_nodes;

    Axis(int cells, int degree, double h, bool is_periodic)
        : n_cells(cells), n_nodes(degree + 1), size(cells * n_nodes), positions(size), eigenvalues(size),
          to_modes(size * size), to_nodes(size * size) {
        const Lobatto dg(cells, degree);
        Values masses(size);
        for (int i = 0; i < size; ++i) positions[i] = h * cells * dg.position(i), masses[i] = h * cells * dg.weight(i);
        Values matrix = stiffness(dg, is_periodic) / h;
        for (int i = 0; i < size * size; ++i) matrix[i] /= std::sqrt(masses[i / size] * masses[i % size]);
        const Values vectors = diagonalise(matrix);
        for (int k = 0; k < size; ++k) {
            eigenvalues[k] = matrix[k * size + k];
            for (int i = 0; i < size; ++i) {
                to_modes[k * size + i] = vectors[i * size + k] * std::sqrt(masses[i]);
                to_nodes[i * size + k] = vectors[i * size + k] / std::sqrt(masses[i]);
            }
        }
    }

private:
    // For cells of length 1.
    Values stiffness(const Lobatto &dg, bool is_periodic) const {
        Values matrix(size * size);
        const auto add = [&](double factor, const Values &u, const Values &v) {
            for (int i = 0; i < size * size; ++i) matrix[i] += factor * u[i / size] * v[i % size];
        };
        const auto slope_at = [&](int node) {
            Values slope(size);
            for (int j = 0; j < n_nodes; ++j)
                slope[node / n_nodes * n_nodes + j] = dg.slopes[node % n_nodes * n_nodes + j];
            return slope;
        };
        for (int node = 0; node < size; ++node) add(dg.weights[node % n_nodes], slope_at(node), slope_at(node));
        for (int right = is_periodic ? 0 : n_nodes; right < size; right += n_nodes) {
            const int left = (right + size - 1) % size;
            const Values slope = (slope_at(left) + slope_at(right)) / 2.0;
            Values jump(size);
            jump[left] = 1, jump[right] = -1;
            add(-1, jump, slope), add(-1, slope, jump), add(n_nodes * n_nodes, jump, jump);
        }
        return matrix;
    }

    // Jacobi's rotations make the matrix diagonal. Returns the eigenvectors, as columns.
    Values diagonalise(Values &matrix) const {
        Values vectors(size * size);
        vectors[std::slice(0, size, size + 1)] = 1;
        for (int sweep = 0; sweep < 12; ++sweep)
            for (int p = 0; p < size; ++p)
                for (int q = 0; q < p; ++q) {
                    if (matrix[p * size + q] == 0) continue;
                    const double gap = matrix[q * size + q] - matrix[p * size + p];
                    const double angle = std::atan(2 * matrix[p * size + q] / gap) / 2;
                    const auto rotate = [c = std::cos(angle), s = std::sin(angle)](double &a, double &b) {
                        const double old = a;
                        a = c * a - s * b, b = s * old + c * b;
                    };
                    for (int i = 0; i < size; ++i) rotate(matrix[p * size + i], matrix[q * size + i]);
                    for (int i = 0; i < size; ++i) rotate(matrix[i * size + p], matrix[i * size + q]);
                    for (int i = 0; i < size; ++i) rotate(vectors[i * size + p], vectors[i * size + q]);
                }
        return vectors;
    }
};

// A field has the dofs of one cell after another, as bplim_limit takes them. In both, x runs fastest.
class Plane {
public:
    Axis x, y;
    int n_cells, n_dofs;
    Values eigenvalues; // of minus the Laplacian, in the order of the modes

    Plane(const Axis &along_x, const Axis &along_y)
        : x(along_x), y(along_y), n_cells(x.n_cells * y.n_cells), n_dofs(x.n_nodes * y.n_nodes),
          eigenvalues(x.size * y.size), places(x.size * y.size) {
        for (int j = 0, n = x.n_nodes; j < y.size; ++j)
            for (int i = 0; i < x.size; ++i) {
                eigenvalues[j * x.size + i] = x.eigenvalues[i] + y.eigenvalues[j];
                places[j * x.size + i] = (j / n * x.n_cells + i / n) * n_dofs + j % n * n + i % n;
            }
    }

    template <class Function> Values sample(Function f) const {
        Values u(places.size());
        for (size_t n = 0; n < u.size(); ++n) u[places[n]] = f(x.positions[n % x.size], y.positions[n / x.size]);
        return u;
    }

    double at(const Values &u, int i, int j) const { return u[places[j * x.size + i]]; }

    Values modes(const Values &u) const { return along(y.to_modes, along(x.to_modes, u[places], x.size), y.size); }

    Values field(const Values &modes) const {
        Values u(modes.size());
        u[places] = along(y.to_nodes, along(x.to_nodes, modes, x.size), y.size);
        return u;
    }

private:
    // Applies the matrix along the fast axis, which has n nodes, and swaps the axes.
    static Values along(const Values &matrix, const Values &u, int n) {
        const int rows = int(u.size()) / n;
        Values swapped(u.size()), result(u.size());
        for (int j = 0; j < rows; ++j) swapped[std::slice(j, n, rows)] = u[std::slice(j * n, n, 1)];
        for (int k = 0; k < n; ++k)
            for (int i = 0; i < n; ++i) {
                const double entry = matrix[k * n + i];
                for (int j = 0; j < rows; ++j) result[k * rows + j] += entry * swapped[i * rows + j];
            }
        return result;
    }

    std::valarray<size_t> places; // in a field, of the nodes row by row
};
