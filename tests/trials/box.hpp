// Finite volumes in a box with walls, for the phase fields. A wall is a mirror, so a drop in a corner
// stands for a whole one at a quarter of the cost.
#pragma once

#include "trial.hpp"

// The rows have the height 1, and the columns any widths. Cell (i, j) is number j * nx + i.
class Box {
public:
    int nx, ny;
    Values edges; // of the columns

    Box(const Values &column_edges, int rows)
        : nx(int(column_edges.size()) - 1), ny(rows), edges(column_edges), west(nx), east(nx) {
        for (int i = 0; i + 1 < nx; ++i) {
            east[i] = 1 / (distance(i) * width(i));
            west[i + 1] = 1 / (distance(i) * width(i + 1));
        }
    }
    Box(int columns, int rows) : Box(graded(columns, columns, 0), rows) {}

    // The edges of n columns whose widths differ from their mean by up to the share `grading`.
    static Values graded(double length, int n, double grading) {
        Values edges(n + 1);
        for (int i = 0; i <= n; ++i) edges[i] = length * (i + grading * i * (n - i) / n) / n;
        return edges;
    }

    int size() const { return nx * ny; }
    double width(int i) const { return edges[i + 1] - edges[i]; }
    double centre(int i) const { return (edges[i] + edges[i + 1]) / 2; }

    // The values f(x, y, k) of several fields, each in a block of its own.
    template <class Function> Values sample(int n_fields, Function f) const {
        Values u(n_fields * size());
        for (int n = 0; n < int(u.size()); ++n) u[n] = f(centre(n % nx), n / nx % ny + 0.5, n / size());
        return u;
    }

    // Of each field in u.
    Values laplacian(const Values &u) const {
        Values result(u.size());
        for (int row = 0; row < int(u.size()) / nx; ++row) {
            const double *own = &u[row * nx];
            const double *south = row % ny > 0 ? own - nx : own, *north = row % ny + 1 < ny ? own + nx : own;
            double *sum = &result[row * nx];
            for (int i = 0; i < nx; ++i) sum[i] = south[i] + north[i] - 2 * own[i];
            for (int i = 1; i < nx; ++i) sum[i] += west[i] * (own[i - 1] - own[i]);
            for (int i = 1; i < nx; ++i) sum[i - 1] += east[i - 1] * (own[i] - own[i - 1]);
        }
        return result;
    }

    // Takes the mean of the fields off each, so that a step along the result keeps their sum.
    Values without_mean(Values u) const {
        const int n_cells = size(), n_fields = int(u.size()) / n_cells;
        Values mean(n_cells);
        for (int k = 0; k < n_fields; ++k)
            for (int n = 0; n < n_cells; ++n) mean[n] += u[k * n_cells + n];
        mean /= n_fields;
        for (int k = 0; k < n_fields; ++k)
            for (int n = 0; n < n_cells; ++n) u[k * n_cells + n] -= mean[n];
        return u;
    }

    // Gives the limiter the volumes and the faces, as an unstructured code would.
    void list_for(Limiter &limiter) const {
        std::vector<int64_t> cells;
        std::vector<double> volumes, conductances;
        const auto add_face = [&](int from, int to, double conductance) {
            cells.insert(cells.end(), {from, to});
            conductances.push_back(conductance);
        };
        for (int n = 0; n < size(); ++n) {
            const int i = n % nx;
            volumes.push_back(width(i));
            if (i + 1 < nx) add_face(n, n + 1, 1 / distance(i));
            if (n + nx < size()) add_face(n, n + nx, width(i));
        }
        limiter.set_weights(size(), volumes.data());
        limiter.set_faces(conductances.size(), cells.data(), 0, conductances.data());
    }

private:
    double distance(int i) const { return centre(i + 1) - centre(i); }

    Values west, east; // the Laplacian's weights of each column's neighbours
};
