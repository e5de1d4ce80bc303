// A whole simulation on several ranks, with the recipe of docs/repairs.md. A small drop dissolves and
// feeds a large one, under
//     phi_t = laplacian(phi^3 - phi - width^2 laplacian(phi)),
// and inside the drops phi rises above 1. The limiter must not change how long the small drop lives.
#include <cstdio>

#include "slab.hpp"

namespace {

constexpr int ny = 12, nx = 2 * ny;
constexpr double width = 1.2, dt = 0.016;

// A wall is a mirror, so a drop in a corner stands for a whole one.
double two_drops(double x, double y) {
    const double depth = std::max(0.6 * ny - std::hypot(x, y), 0.36 * ny - std::hypot(x - nx, y));
    return std::tanh(depth / (std::sqrt(2) * width));
}

Values laplacian(const Values &u, const Slab &slab) {
    const int n = int(u.size()), below = slab.first_row > 0 ? rank - 1 : MPI_PROC_NULL;
    const int above = slab.end_row < ny ? rank + 1 : MPI_PROC_NULL;
    Values south(u.begin(), u.begin() + nx), north(u.end() - nx, u.end()), result(n);
    MPI_Sendrecv(&u[0], nx, MPI_DOUBLE, below, 0, north.data(), nx, MPI_DOUBLE, above, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Sendrecv(&u[n - nx], nx, MPI_DOUBLE, above, 0, south.data(), nx, MPI_DOUBLE, below, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    for (int i = 0; i < n; ++i)
        result[i] = u[i - (i % nx > 0)] + u[i + (i % nx < nx - 1)] + (i < nx ? south[i] : u[i - nx]) +
                    (i < n - nx ? u[i + nx] : north[i % nx]) - 4 * u[i];
    return result;
}

// By forward Euler. Without a limiter it makes the reference run.
double small_drops_lifetime(const Slab &slab, MPI_Comm comm, bplim_limiter *limiter, double longest) {
    Values phi = slab.sample(two_drops);
    for (double time = 0, before = 1; time < longest; time += dt) {
        Values potential = laplacian(phi, slab);
        for (std::size_t i = 0; i < phi.size(); ++i)
            potential[i] = phi[i] * phi[i] * phi[i] - phi[i] - width * width * potential[i];
        const Values rate = laplacian(potential, slab);
        for (std::size_t i = 0; i < phi.size(); ++i) phi[i] += dt * rate[i];
        if (limiter) {
            OK(limit_averages(limiter, phi));
            for (double value : phi) EXPECT(std::abs(value) <= 1);
        }
        double centre = phi[nx - 1];
        MPI_Bcast(&centre, 1, MPI_DOUBLE, 0, comm);
        if (centre <= 0) return time + dt * before / (before - centre);
        before = centre;
    }
    return longest;
}

} // namespace

void test_cahn_hilliard() {
    running = "Cahn-Hilliard";
    const Slab all(nx, ny, 0, 1), own(nx, ny, rank, n_ranks);
    const double unlimited = small_drops_lifetime(all, MPI_COMM_SELF, nullptr, 1e4), longest = 1.1 * unlimited;
    const double shifted = small_drops_lifetime(all, MPI_COMM_SELF, Limiter(MPI_COMM_NULL), longest);
    EXPECT(unlimited < 1e4 && shifted > 1.05 * unlimited);

    for (const auto describe : {&Slab::set_subgrid, &Slab::set_sides}) {
        Limiter limiter(MPI_COMM_WORLD);
        (own.*describe)(limiter);
        OK(bplim_limiter_set_repair(limiter, BPLIM_REPAIR_LEAST_FLUX));
        OK(bplim_limiter_set_flux_warm_start(limiter, 1));
        OK(bplim_limiter_set_flux_tolerance(limiter, 1e-2));
        messages.clear();
        const double lifetime = small_drops_lifetime(own, MPI_COMM_WORLD, limiter, longest);
        if (rank == 0)
            std::printf("by %-7s the small drop lives %.2f (%.2f unlimited), with %.1f reductions a step\n",
                        describe == &Slab::set_sides ? "sides" : "subgrid", lifetime, unlimited,
                        double(messages.size()) * dt / lifetime);
        EXPECT(std::abs(lifetime / unlimited - 1) <= 0.01);
    }
}
