// Least flux with its default settings gives the answer of one rank, at about its cost.
#include <cstdio>

#include "slab.hpp"

namespace {

struct Mesh {
    const char *name;
    int nx, ny;
    Slab::IsFluid is_fluid;
    // How far a point lies within the bulk that overshoots.
    std::function<double(double x, double y)> depth;
};

bool everywhere(int64_t, int64_t) { return true; }

double in_drop(double x, double y) { return 90 - std::hypot(x - 120, y - 133); }

// A channel three cells wide winds through a square of 200.
double along_row(double x, double y) { return int(y) / 4 % 2 ? 200 - x : x; }
bool is_in_serpentine(int64_t x, int64_t y) { return y % 4 < 3 || along_row(x + 0.5, double(y)) > 197; }

// One grain lies somewhere in each square of 8 by 8 cells.
bool is_in_pore(int64_t x, int64_t y) {
    const double seed = double(x / 8 + 37 * (y / 8));
    return std::hypot(x % 8 - 3.5 - 2 * std::sin(seed * seed), y % 8 - 3.5 - 2 * std::sin(7 * seed)) > 3.4;
}

struct Call {
    Values values;
    int64_t sweeps;
    std::size_t reductions;
};

Call first_call(const Slab &slab, MPI_Comm comm, void (Slab::*describe)(bplim_limiter *) const, const Values &given) {
    Limiter limiter(comm);
    (slab.*describe)(limiter);
    OK(bplim_limiter_set_repair(limiter, BPLIM_REPAIR_LEAST_FLUX));
    Call call{given, 0, 0};
    messages.clear();
    OK(limit_averages(limiter, call.values));
    OK(bplim_limiter_get_flux_sweeps(limiter, &call.sweeps));
    call.reductions = messages.size();
    return call;
}

void compare_with_one_rank(const Mesh &mesh) {
    running = mesh.name;
    const Slab all(mesh.nx, mesh.ny, 0, 1, mesh.is_fluid), own(mesh.nx, mesh.ny, rank, n_ranks, mesh.is_fluid);
    const auto field = [&](double x, double y) { return 0.02 + std::tanh(mesh.depth(x, y) / 2); };
    const Values given = all.sample(field);
    const Call alone = first_call(all, MPI_COMM_NULL, &Slab::set_subgrid, given);
    double violation = 0;
    for (double value : given) violation += std::max(value - 1, 0.0);
    std::size_t first = 0;
    all.for_each_cell([&](int64_t, int64_t y) { first += y < own.first_row; });

    for (const auto describe : {&Slab::set_subgrid, &Slab::set_sides}) {
        const Call cut = first_call(own, MPI_COMM_WORLD, describe, own.sample(field));
        double misplaced = 0;
        for (std::size_t cell = 0; cell < cut.values.size(); ++cell)
            misplaced += std::abs(cut.values[cell] - alone.values[first + cell]) / violation;
        MPI_Allreduce(MPI_IN_PLACE, &misplaced, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
        if (rank == 0)
            std::printf("%-19s by %-7s %3d sweeps (%3d on one rank), %3zu reductions, %.0e misplaced\n", mesh.name,
                        describe == &Slab::set_sides ? "sides" : "subgrid", int(cut.sweeps), int(alone.sweeps),
                        cut.reductions, misplaced);
        // Each of the two may be a tolerance from the answer, and the finish puts that mass elsewhere.
        EXPECT(misplaced <= 4e-5);
        EXPECT(alone.sweeps > 7 && 2 * cut.sweeps <= 3 * alone.sweeps && cut.reductions < 100);
    }
}

} // namespace

void test_multigrid() {
    const Mesh meshes[] = {
        {"drop", 256, 256, everywhere, in_drop},
        {"channel, lengthwise", 2000, 20, everywhere, [](double x, double) { return 1000 - x; }},
        {"channel, crosswise", 8, 5000, everywhere, [](double, double y) { return 2500 - y; }},
        {"serpentine", 200, 200, is_in_serpentine,
         [](double x, double y) { return 5100 - int(y) / 4 * 200 - along_row(x, y); }},
        {"porous mask", 256, 256, is_in_pore, in_drop},
    };
    for (const Mesh &mesh : meshes) compare_with_one_rank(mesh);
}
