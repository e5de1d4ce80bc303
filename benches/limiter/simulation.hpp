// The section that times the limiter inside a simulation, and least flux's memory on each kind of mesh.
#pragma once

#include <malloc.h>

#include "cahn_hilliard.hpp"
#include "report.hpp"

enum class Mesh { grid, subgrid, sides };

// A rank's square or cube. The ranks are stacked along the last axis, and all axes are periodic.
class Box {
  public:
    Box(const Rank &rank, Mesh mesh_kind, int n_axes, std::int64_t side) : mesh(mesh_kind), dimension(n_axes), cells{side, side, side}, whole{side, side, side} {
        whole[dimension - 1] *= rank.n_ranks;
        start[dimension - 1] = rank.number * side;
        if (mesh == Mesh::sides) name_sides(rank.number * n_cells());
    }

    std::int64_t n_cells() const { return cells[0] * cells[1] * (dimension == 3 ? cells[2] : 1); }

    int describe(bplim_limiter *limiter) const {
        const int periodic[3] = {1, 1, 1};
        if (mesh == Mesh::grid) return bplim_limiter_set_grid(limiter, dimension, cells, periodic);
        if (mesh == Mesh::subgrid) return bplim_limiter_set_subgrid(limiter, dimension, whole, periodic, nullptr, 1, start, cells);
        return bplim_limiter_set_sides(limiter, std::int64_t(names.size()), owners.data(), 0, 1, names.data(), nullptr);
    }

  private:
    const Mesh mesh;
    const int dimension;
    std::int64_t cells[3], whole[3], start[3] = {};
    std::vector<std::int64_t> owners, names;

    // A face is named by its axis and the cell after it.
    void name_sides(std::int64_t first_cell) {
        for (std::int64_t cell = 0; cell < n_cells(); ++cell)
            for (std::int64_t axis = 0, stride = 1; axis < dimension; stride *= whole[axis++]) {
                const std::int64_t own = first_cell + cell, position = own / stride % whole[axis];
                const std::int64_t next = own + ((position + 1) % whole[axis] - position) * stride;
                owners.insert(owners.end(), {cell, cell});
                names.insert(names.end(), {3 * own + axis, 3 * next + axis});
            }
    }
};

struct Setup {
    int repair;
    Mesh mesh = Mesh::grid;
    bool has_new_meshes = false;

    int n_ranks() const { return mesh == Mesh::grid ? 1 : 2; }
};

// Means over the second half of a run, on the first rank.
struct StepCost {
    double step = 0, call = 0, sweeps = 0, bad_share = 0;

    std::string details() const {
        char text[64];
        std::snprintf(text, sizeof text, " (%.1f%% bad; %.1f sweeps)", 100 * bad_share, sweeps);
        return text;
    }
};

template <int N_FIELDS> StepCost simulate(const Setup &setup, std::int64_t side) {
    const std::int64_t n_timed = side * side / 4;
    StepCost cost;
    on_ranks(setup.n_ranks(), [&](Rank &rank) {
        const Box box(rank, setup.mesh, 3, side);
        CahnHilliard<N_FIELDS> host(rank, side);
        Limiter limiter(NEWTON);
        rank.attach(limiter);
        check(N_FIELDS == 1 ? bplim_limiter_set_bounds(limiter, 0, 1) : bplim_limiter_set_fractions(limiter, N_FIELDS, BPLIM_SUM_ONE));
        check(box.describe(limiter));
        check(bplim_limiter_set_repair(limiter, setup.repair));
        check(bplim_limiter_set_flux_warm_start(limiter, 1));
        check(bplim_limiter_set_flux_tolerance(limiter, 1e-2));
        for (std::int64_t step = -n_timed; step < n_timed; ++step) {
            const double of_step = seconds_of([&] { host.step(); });
            const double of_call = seconds_of([&] {
                if (setup.has_new_meshes && step >= 0) check(box.describe(limiter));
                host.limit(limiter);
            });
            if (step < 0 || rank.number > 0) continue;
            std::int64_t sweeps = 0, n_bad = 0;
            check(bplim_limiter_get_flux_sweeps(limiter, &sweeps));
            check(bplim_limiter_get_bad_cells(limiter, &n_bad));
            cost.step += of_step / double(n_timed);
            cost.call += of_call / double(n_timed);
            cost.sweeps += double(sweeps) / double(n_timed);
            cost.bad_share += double(n_bad) / double(n_timed * box.n_cells() * rank.n_ranks);
        }
    });
    return cost;
}

template <int N_FIELDS> void simulations_of(const std::string &fields) {
    const std::int64_t side = std::min<std::int64_t>(40, std::int64_t(std::cbrt(double(n)) + 1e-9));
    const auto n_cells = std::size_t(side * side * side);
    const StepCost shift = simulate<N_FIELDS>({BPLIM_REPAIR_SHIFT}, side);
    report(fields + " step", n_cells, shift.step, "step", shift.step);
    report(fields + " shift" + shift.details(), n_cells, shift.call, "step", shift.step);
    for (const auto &[name, mesh] : {std::pair{"a grid", Mesh::grid}, {"two ranks' subgrids", Mesh::subgrid}, {"two ranks' sides", Mesh::sides}}) {
        const StepCost warm = simulate<N_FIELDS>({BPLIM_REPAIR_LEAST_FLUX, mesh}, side);
        report(fields + " least flux on " + name + warm.details(), n_cells, warm.call, "step", warm.step);
        if (N_FIELDS > 1 || mesh == Mesh::grid) continue;
        const StepCost renewed = simulate<N_FIELDS>({BPLIM_REPAIR_LEAST_FLUX, mesh, true}, side);
        report(fields + " extra for a new mesh of " + name + renewed.details(), n_cells, renewed.call - warm.call, "warm call", warm.call);
    }
}

// The limiter runs after every step, and least flux has the manual's recipe.
inline void simulations() {
    simulations_of<1>("one field");
    simulations_of<3>("three fractions");
}

// What the limiters have allocated after two cold calls, which use the multigrid.
inline void address_space_of_least_flux() {
    const auto allocated = [] { return double(mallinfo2().uordblks + mallinfo2().hblkhd); };
    for (const int dimension : {2, 3})
        for (const auto &[name, mesh] : {std::pair{"a grid", Mesh::grid}, {"two ranks' subgrids", Mesh::subgrid}}) {
            const auto side = std::int64_t(std::pow(double(std::min<std::size_t>(n, 64'000)), 1.0 / dimension) + 1e-9);
            const std::string title = std::string("address space least flux on ") + name + " in " + std::to_string(dimension) + "D";
            on_ranks(Setup{BPLIM_REPAIR_LEAST_FLUX, mesh}.n_ranks(), [&, kind = mesh](Rank &rank) {
                const Box box(rank, kind, dimension, side);
                Values values(std::size_t(box.n_cells()));
                rank.wait_for_all();
                const double before = allocated();
                rank.wait_for_all();
                Limiter limiter(NEWTON);
                rank.attach(limiter);
                check(box.describe(limiter));
                check(bplim_limiter_set_repair(limiter, BPLIM_REPAIR_LEAST_FLUX));
                for (int call = 0; call < 2; ++call) {
                    for (std::size_t i = 0; i < values.size(); ++i) values[i] = i < values.size() / 2 ? 1.01 : 0;
                    step_one(limiter, values.size())(values.data());
                }
                rank.wait_for_all();
                if (rank.number == 0) report(title, values.size(), 1e-9 * (allocated() - before) / rank.n_ranks, "field", 8e-9 * double(values.size()));
                rank.wait_for_all();
            });
        }
}
