// An explicit finite-difference Cahn-Hilliard solver, as a host would write it:
//
//     dc/dt = Laplacian(mu),     mu = f'(c) - Laplacian(c),     f = c^2 (1 - c)^2.
//
// Three fractions subtract the mean of their f', which keeps their sum. Each rank has a cube with one
// layer of ghosts, and the cubes are stacked along z in a periodic box.
#pragma once

#include "ranks.hpp"
#include "workloads.hpp"

template <int N_FIELDS> class CahnHilliard {
  public:
    // Two drops in each cube. The large one lies on the cut between the ranks.
    CahnHilliard(Rank &own_rank, std::int64_t cells_along) : rank(own_rank), side(cells_along) {
        for_cells([&](std::int64_t i) {
            const double large = drop(i, {0.35, 0.35, 0}, 0.3), small = drop(i, {0.8, 0.8, 0.5}, 0.175);
            const double fractions[3] = {N_FIELDS == 1 ? large + small : large, small, 1 - large - small};
            for (int k = 0; k < N_FIELDS; ++k) c[k * field + i] = fractions[k];
        });
    }

    void step() {
        fill_ghosts(c);
        for_cells([&](std::int64_t i) {
            double slopes[N_FIELDS], mean = 0;
            for (int k = 0; k < N_FIELDS; ++k) {
                const double value = c[k * field + i];
                slopes[k] = 2 * value * (value - 1) * (2 * value - 1);
                if (N_FIELDS > 1) mean += slopes[k] / N_FIELDS;
            }
            for (int k = 0; k < N_FIELDS; ++k) mu[k * field + i] = slopes[k] - mean - laplacian(c, k * field + i);
        });
        fill_ghosts(mu);
        for (int k = 0; k < N_FIELDS; ++k) for_cells([&](std::int64_t i) { c[k * field + i] += TIME_STEP * laplacian(mu, k * field + i); });
    }

    void limit(bplim_limiter *limiter) {
        const std::int64_t extents[3] = {side, side, side}, strides[3] = {1, row, slab};
        double *first = c + 1 + row + slab;
        check(N_FIELDS == 1 ? bplim_limit_strided(limiter, nullptr, BPLIM_STAGES_AVERAGES, BPLIM_PRECISION_DOUBLE, extents, strides, 0, first)
                            : bplim_limit_states_strided(limiter, nullptr, BPLIM_STAGES_AVERAGES, BPLIM_PRECISION_DOUBLE, extents, strides, 0, field, first));
    }

  private:
    // The scheme is stable up to 0.0119.
    static constexpr double TIME_STEP = 0.01;

    Rank &rank;
    const std::int64_t side, row = side + 2, slab = row * row, field = slab * row;
    Values storage = Values(std::size_t(2 * N_FIELDS * field));
    double *const c = storage.data(), *const mu = c + N_FIELDS * field;

    template <class Visit> void for_cells(Visit visit) const {
        for (std::int64_t z = 1; z <= side; ++z)
            for (std::int64_t y = 1; y <= side; ++y)
#pragma omp simd
                for (std::int64_t x = 1; x <= side; ++x) visit(x + y * row + z * slab);
    }

    double laplacian(const double *f, std::int64_t i) const {
        return f[i - 1] + f[i + 1] + f[i - row] + f[i + row] + f[i - slab] + f[i + slab] - 6 * f[i];
    }

    void fill_ghosts(double *fields) {
        rank.exchange(fields, [&](const double *other) {
            for (std::int64_t start = 0; start < N_FIELDS * field; start += field) {
                double *f = fields + start;
                for (std::int64_t y = 1; y <= side; ++y) {
                    std::copy_n(other + start + 1 + y * row + side * slab, side, f + 1 + y * row);
                    std::copy_n(other + start + 1 + y * row + slab, side, f + 1 + y * row + (side + 1) * slab);
                }
                for (std::int64_t z = 1; z <= side; ++z) {
                    double *plane = f + z * slab;
                    std::copy_n(plane + side * row, row, plane);
                    std::copy_n(plane + row, row, plane + (side + 1) * row);
                    for (double *line = plane + row; line <= plane + side * row; line += row) line[0] = line[side], line[side + 1] = line[1];
                }
            }
        });
    }

    // The centre and the radius are in units of the cube's side.
    double drop(std::int64_t i, const double (&centre)[3], double radius) const {
        const auto offset = [&](std::int64_t position, int axis) { return std::remainder((double(position) - 0.5) / double(side) - centre[axis], 1.0); };
        const double distance = std::hypot(offset(i % row, 0), offset(i / row % row, 1), offset(i / slab, 2));
        return 0.5 + 0.5 * std::tanh((radius - distance) * double(side) / std::sqrt(2.0));
    }
};
