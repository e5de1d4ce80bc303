// What every host shares: the recipes, and the function that makes a row of the table. See docs/trials.md.
#pragma once

#include <bplim.hpp>
#include <cmath>
#include <functional>
#include <string>
#include <valarray>
#include <vector>

using Values = std::valarray<double>;
using Results = std::vector<double>;

// The result of a run that was given up, because it lasted `patience` times as long as its reference.
constexpr double unfinished = HUGE_VAL, patience = 3;

// ---- The limiter ----

// Call tally after each call that limits. The two methods here do so themselves.
struct Limiter : bplim::Limiter {
    int64_t calls = 0, calls_with_work = 0, sweeps = 0;

    void tally() {
        calls += 1;
        calls_with_work += bad_cells() > 0 || scaled_cells() > 0;
        sweeps += flux_sweeps();
    }
    void limit_cells(Values &u) {
        limit_averages(u.size(), &u[0]);
        tally();
    }
    // Each fraction has a block of u.
    void limit_fractions(Values &u) {
        const int64_t n_cells = u.size() / state_size();
        limit_states_strided(nullptr, BPLIM_STAGES_BOTH, {n_cells, 1, 1}, {1, 0, 0}, 0, n_cells, &u[0]);
        tally();
    }
};

// ---- Recipes ----

struct Recipe {
    std::string name;
    std::function<void(Limiter &)> apply = [](Limiter &) {};
};

namespace recipes {

inline Recipe repair(const char *name, int constant) {
    return {name, [constant](Limiter &limiter) { limiter.set_repair(constant); }};
}

inline const Recipe shift = repair("shift", BPLIM_REPAIR_SHIFT);
inline const Recipe proportional = repair("proportional", BPLIM_REPAIR_PROPORTIONAL);
inline const Recipe neighbors = repair("neighbours", BPLIM_REPAIR_NEIGHBORS);
inline const Recipe none = repair("none", BPLIM_REPAIR_NONE);
inline const Recipe cold_flux = repair("least flux, cold", BPLIM_REPAIR_LEAST_FLUX);

// The manual's recipe for Cahn-Hilliard equations.
inline const Recipe warm_flux = {"least flux, warm", [](Limiter &limiter) {
                                     limiter.set_repair(BPLIM_REPAIR_LEAST_FLUX);
                                     limiter.set_flux_warm_start(true);
                                     limiter.set_flux_tolerance(1e-2);
                                 }};

// That of release 1.1, which programs still use.
inline const Recipe five_sweeps = {"least flux, five sweeps", [](Limiter &limiter) {
                                       limiter.set_repair(BPLIM_REPAIR_LEAST_FLUX);
                                       limiter.set_flux_warm_start(true);
                                       limiter.set_flux_tolerance(0);
                                       limiter.set_flux_max_sweeps(5);
                                   }};

} // namespace recipes

// ---- Rows ----

// The range that a result must lie in, as multiples of its reference.
struct Criterion {
    const char *words;
    double least, most;
};

constexpr Criterion to_round_off = {"±1e-11", 1 - 1e-11, 1 + 1e-11};
constexpr Criterion within_a_percent = {"±1%", 0.99, 1.01};
constexpr Criterion hardly_more_steps = {"≤ 1.1×", 0, 1.1};
constexpr Criterion hardly_more_error = {"≤ 1.25×", 0, 1.25};

struct Observable {
    const char *name;
    Criterion criterion;
    double reference;
    const char *source; // such as "exact", "unlimited" or "textbook"
};

enum Claim {
    right,          // It meets every criterion, and the summary is quiet.
    right_may_warn, // It meets every criterion, though its calls may clip so much that the summary warns.
    harmful,        // It misses a criterion, and the summary warns.
    harmful_unseen, // It misses a criterion while it moves too little mass for the summary to tell.
};

// Runs the simulation with a new limiter that has the recipe, and prints its row. The simulation
// sets the bounds and the mesh, and returns a result for each observable.
void trial(const std::string &host, const Recipe &recipe, Claim claim, const std::vector<Observable> &observables,
           const std::function<Results(Limiter &)> &simulate);

// ---- Pieces of simulations ----

// One step of Shu and Osher's third-order method. `euler` makes a forward Euler step.
template <class Euler, class Limit> void ssp_rk3(Values &u, Euler euler, Limit after_stage) {
    Values stage = u;
    for (const double share : {1.0, 1.0 / 4, 2.0 / 3}) {
        stage = u + share * (euler(stage) - u);
        after_stage(stage);
    }
    u = stage;
}

// The time at which `level` falls through 0. `step` advances the simulation, and returns by how much.
template <class Step, class Level> double lifetime(double longest, Step step, Level level) {
    for (double time = 0; time < longest;) {
        const double before = level(), dt = step(), after = level();
        if (!(after > 0)) return time + dt * before / (before - after);
        time += dt;
    }
    return unfinished;
}
