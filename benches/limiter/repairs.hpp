// The sections that time regions, and the repairs besides the shift.
#pragma once

#include <unistd.h>

#include <fstream>
#include <tuple>

#include "report.hpp"

// The largest cube of at most n cells, and a limiter that knows its faces.
struct Cube {
    const std::int64_t side = std::int64_t(std::cbrt(double(n)) + 1e-9);
    const std::size_t n_cells = std::size_t(side * side * side);
    Limiter limiter{NEWTON};

    explicit Cube(int repair) {
        const std::int64_t cells[3] = {side, side, side};
        check(bplim_limiter_set_grid(limiter, 3, cells, nullptr));
        check(bplim_limiter_set_repair(limiter, repair));
    }

    template <class Label> void set_regions(int scope, Label label) {
        std::vector<std::int32_t> labels(n_cells);
        for (std::int64_t i = 0; i < std::int64_t(n_cells); ++i) labels[std::size_t(i)] = std::int32_t(label(i));
        const std::int32_t last = *std::max_element(labels.begin(), labels.end());
        check(bplim_limiter_set_regions(limiter, scope, last + 1, std::int64_t(n_cells), labels.data()));
        check(bplim_limiter_set_if_infeasible(limiter, BPLIM_INFEASIBLE_KEEP_BOUNDS));
    }

    void time(const std::string &name, Values (*workload)(std::size_t)) {
        const Values input = workload(n_cells);
        against_floor(name + bad_share(input), input, step_one(limiter, n_cells), floor_of(n_cells));
    }
};

inline void repairs() {
    Cube(BPLIM_REPAIR_PROPORTIONAL).time("proportional", sparse);
    {
        Cube cube(BPLIM_REPAIR_SHIFT);
        const std::int64_t side = cube.side;
        cube.set_regions(BPLIM_REGIONS_SHARED, [=](std::int64_t i) { return i / side % side * 4 / side + i / side / side * 4 / side * 4; });
        cube.time("16 regions of whole rows", sparse);
        cube.set_regions(BPLIM_REGIONS_SHARED, [=](std::int64_t i) { return i % side * 4 / side + i / side % side * 4 / side * 4; });
        cube.time("16 regions that cut each row in four", sparse);
        cube.set_regions(BPLIM_REGIONS_LOCAL, [](std::int64_t i) { return i / 72; });
        cube.time("columns of 72", sparse);
        cube.time("columns of 72 that all need repair", shuffled);
        const std::int64_t n_columns = std::int64_t(cube.n_cells) / 72;
        cube.set_regions(BPLIM_REGIONS_LOCAL, [=](std::int64_t i) { return i % n_columns; });
        cube.time("columns of 72 along the slowest axis", shuffled);
    }
    Cube(BPLIM_REPAIR_NEIGHBORS).time("neighbors", transported);
}

// The repairs reserve room for their worst case, and touch only what they use.
inline void memory_of_repairs() {
    const auto address_space_and_resident = [] {
        std::pair<double, double> pages;
        std::ifstream("/proc/self/statm") >> pages.first >> pages.second;
        return pages;
    };
    for (const auto &[name, repair] : {std::pair{"columns of 72", BPLIM_REPAIR_SHIFT}, {"neighbors", BPLIM_REPAIR_NEIGHBORS}, {"least flux", BPLIM_REPAIR_LEAST_FLUX}}) {
        Cube cube(repair);
        const Values input = repair == BPLIM_REPAIR_NEIGHBORS ? transported(cube.n_cells) : sparse(cube.n_cells);
        Values values = input;
        const auto before = address_space_and_resident();
        if (repair == BPLIM_REPAIR_SHIFT) cube.set_regions(BPLIM_REGIONS_LOCAL, [](std::int64_t i) { return i / 72; });
        for (int call = 0; call < 2; ++call) step_one(cube.limiter, cube.n_cells)((values = input).data());
        const auto after = address_space_and_resident();
        const double page = 1e-9 * double(sysconf(_SC_PAGESIZE)), field = 8e-9 * double(cube.n_cells);
        report(std::string("resident memory ") + name, cube.n_cells, page * (after.second - before.second), "field", field);
        report(std::string("address space ") + name, cube.n_cells, page * (after.first - before.first), "field", field);
    }
}

// Least flux from a cold start, on a disc whose bulk overshoots, in a square twice as wide.
inline void cold_start() {
    double first = 0;
    for (const std::int64_t radius : {32, 128, 512}) {
        const std::int64_t cells[2] = {4 * radius, 4 * radius};
        Values input(std::size_t(cells[0] * cells[1]));
        if (input.size() > n && radius > 32) return;
        for (std::int64_t i = 0; i < cells[0] * cells[1]; ++i) {
            const double r = std::hypot(double(i % cells[0] - 2 * radius), double(i / cells[0] - 2 * radius));
            input[std::size_t(i)] = 0.004 + std::tanh((double(radius) - r) / 2);
        }
        Limiter limiter(NEWTON);
        check(bplim_limiter_set_grid(limiter, 2, cells, nullptr));
        check(bplim_limiter_set_repair(limiter, BPLIM_REPAIR_LEAST_FLUX));
        const double time = race<double>(input, {step_one(limiter, input.size())}, radius > 128 ? 3 : 15)[0];
        std::int64_t sweeps = 0;
        check(bplim_limiter_get_flux_sweeps(limiter, &sweeps));
        if (radius == 32) first = time / double(input.size());
        report("cold least flux at radius " + std::to_string(radius) + " (" + std::to_string(sweeps) + " sweeps)", input.size(), time, "radius 32", first * double(input.size()));
    }
}
