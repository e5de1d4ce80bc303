// A limiter under random settings, and a record of those that it accepted.
#pragma once

#include "checked.hpp"
#include "repairs.hpp"

#include <algorithm>
#include <functional>
#include <optional>
#include <sched.h>
#include <tuple>

// A call of a setter that can be repeated on another handle. Its arguments are drawn once.
#define SETTER(function, ...)                                                                      \
    [arguments = std::tuple{__VA_ARGS__}](bplim_limiter *limiter) {                                \
        const auto call = [&](auto... values) { return CALL(function, limiter, values...); };      \
        return std::apply(call, arguments);                                                        \
    }

// What the allreduce callback does. TWINS is two ranks that have the same cells.
enum class Ranks { NONE, ONE, TWINS, FAILING, LYING };

struct Limiter {
    // A plain one keeps to one region and the shift.
    Limiter(Random &random, bool is_plain);
    ~Limiter() { MUST(bplim_limiter_destroy, handle); }

    void change_a_setting();
    // Mostly makes the bounds, volumes, regions and faces fit a field of this size.
    void prepare_for(int64_t n_cells);
    // All that the getters give.
    std::vector<double> report() const;
    // These three are empty if the library refuses.
    std::vector<double> changes(int64_t n_values) const;
    std::vector<double> potential(int64_t n_cells) const;
    std::vector<double> face_masses() const;
    RegionReports region_reports() const;
    std::optional<double> stored_mass_defect() const;
    // The clipped mass of the last call and of all, and then the spread mass likewise.
    std::vector<double> harm() const;
    // A new limiter with the accepted settings, on one thread. The caller destroys it.
    bplim_limiter *replica() const;

    double lower_of(size_t cell) const { return lowers.empty() ? lower : lowers.at(cell); }
    double upper_of(size_t cell) const { return uppers.empty() ? upper : uppers.at(cell); }
    double volume_of(size_t cell) const {
        return volumes.empty() ? 1 : std::max(volumes.at(cell), 0.0);
    }
    int32_t label_of(size_t cell) const {
        return regions && cell < regions->labels.size() ? regions->labels[cell] : 0;
    }
    bool is_local() const { return regions && regions->scope == BPLIM_REGIONS_LOCAL; }
    bool uses_faces() const {
        return repair == BPLIM_REPAIR_NEIGHBORS || repair == BPLIM_REPAIR_LEAST_FLUX;
    }
    bool has_honest_halo() const { return halo < Halo::FAILING || !uses_faces(); }
    bool has_honest_ranks() const { return ranks < Ranks::FAILING; }

    Random &random;
    const bool is_plain;
    bplim_limiter *handle = nullptr;
    // Sensible bounds are within this, and sensible values not far beyond.
    double scale;
    double lower = -INFINITY, upper = INFINITY;
    std::vector<double> lowers, uppers, volumes;
    // One for each region.
    std::optional<std::vector<double>> target_masses;
    Ranks ranks = Ranks::NONE;
    int if_infeasible = BPLIM_INFEASIBLE_FAIL, repair = BPLIM_REPAIR_SHIFT;
    bool has_margin = true, audits = false, keeps_changes = false;
    std::optional<Regions> regions;
    // Those of the last call that succeeded.
    int64_t n_reported_regions = 0;
    std::vector<Face> faces;
    Halo halo = Halo::NONE;
    // The cell that each ghost stands for.
    std::vector<int64_t> owners;

protected:
    using Setter = std::function<int(bplim_limiter *)>;
    bool apply(const Setter &setter);
    void set_bounds();
    void set_cell_bounds(int64_t n_cells);
    void set_volumes(int64_t n_cells);
    void set_ranks();
    void clear_target_mass();
    void set_if_infeasible();
    void prepare_cells(int64_t n_cells);
    std::vector<double> report_of_shift() const;

    // In repairs.cpp.
    void set_regions(int64_t n_cells);
    void set_region_masses();
    void set_grid(int64_t n_cells);
    void set_faces(int64_t n_cells, bool has_halo);
    void set_halo(Halo kind, std::vector<int64_t> ghosts);
    void set_potential(int64_t n_cells);
    void change_a_repair_setting();
    void prepare_repair_for(int64_t n_cells);
    void spare_a_large_field(int64_t n_cells);
    void ask_wrongly() const;

    int64_t n_prepared_cells = 0;
    std::vector<Setter> accepted;
};

// Few threads, or a number that must be refused.
inline int random_threads(Random &random) {
    return random.is_wild() ? random.pick({-1, 0, 1025, INT_MAX, INT_MIN}) : random.from(1, 3);
}

// A core that the process has, or a number that must be refused.
inline int random_core(Random &random) {
    return random.is_wild() ? random.pick({-1, 9999, INT_MAX, INT_MIN}) : sched_getcpu();
}
