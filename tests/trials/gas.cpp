// The Euler equations in nodal DG, with shocks and vacuums, and a limiter after each stage of SSP-RK3.
// The time step follows the fastest wave, so a limiter that leaves wild speeds at a node pays in steps.
#include <algorithm>

#include "lobatto.hpp"

extern "C" {
#include <riemann.h>
}

namespace {

constexpr double longest_run = 1e4; // in steps

// The gas starts as constant pieces on the periodic unit interval.
struct Problem {
    struct Piece {
        double end;
        Primitive gas;
    };
    std::string name;
    double duration;
    bool waves_meet; // If not, each jump is a Riemann problem of its own, which gives the exact solution.
    std::vector<Piece> pieces;
};

const Problem problems[] = {
    {"streams", 0.15, false, {{0.5, {7, -1, 0.2}}, {1, {7, 1, 0.2}}}},
    {"near vacuum", 0.05, false, {{0.5, {1, -3.5, 0.4}}, {1, {1, 3.5, 0.4}}}},
    {"Leblanc", 2.5e-6, false, {{0.5, {2, 0, 1e9}}, {1, {1e-3, 0, 1}}}},
    {"Sedov", 5e-6, true, {{0.04, {1, 0, 3.2e7}}, {1, {1, 0, 1e-9}}}},
};

// In a long blast, nodes fall to the density's floor and keep their energy. Round-off then changes
// the number of steps by tens of percent, for the textbook too, so only many runs can be compared.
const Problem two_blasts = {
    "Woodward–Colella", 0.019, true, {{0.1, {1, 0, 1000}}, {0.5, {1, 0, 0.01}}, {0.6, {1, 0, 100}}, {1, {1, 0, 0.01}}}};

Values initial_gas(const Problem &problem, const Lobatto &dg) {
    Values u(dg.size() * COMPONENTS);
    auto piece = problem.pieces.begin();
    for (int node = 0; node < dg.size(); ++node) {
        if ((node / dg.n_nodes + 0.5) / dg.n_cells > piece->end) ++piece;
        state_of(piece->gas, &u[node * COMPONENTS]);
    }
    return u;
}

// In L1 and over the mass, for two pieces of the same length.
double density_error(const Problem &problem, const Lobatto &dg, const Values &u) {
    const Primitive first = problem.pieces[0].gas, second = problem.pieces[1].gas;
    const Riemann jumps[] = {riemann_solve(second, first), riemann_solve(first, second)};
    double error = 0;
    for (int node = 0; node < dg.size(); ++node) {
        const double x = dg.position(node);
        const long nearest = std::lround(2 * x);
        const Primitive exact = riemann_sample(&jumps[nearest % 2], (x - nearest / 2.0) / problem.duration);
        error += dg.weight(node) * std::abs(u[node * COMPONENTS + DENSITY] - exact.density);
    }
    return 2 * error / (first.density + second.density);
}

// A pressure on its floor can be negative by round-off.
Values wave_speeds(const Values &u) {
    Values speeds(u.size() / COMPONENTS);
    for (size_t node = 0; node < speeds.size(); ++node) {
        const Primitive w = primitive_of(&u[node * COMPONENTS]);
        speeds[node] = std::abs(w.velocity) + (w.pressure > 0 ? sound_speed(w) : 0);
    }
    return speeds;
}

Values fluxes(const Values &u) {
    Values f(u.size());
    for (size_t n = 0; n < u.size(); n += COMPONENTS) {
        const Primitive w = primitive_of(&u[n]);
        f[n + DENSITY] = u[n + MOMENTUM];
        f[n + MOMENTUM] = u[n + MOMENTUM] * w.velocity + w.pressure;
        f[n + ENERGY] = (u[n + ENERGY] + w.pressure) * w.velocity;
    }
    return f;
}

struct StepTooLong {};

// Zhang and Shu's limiter. It scales the density about its average, and then the whole state. The
// internal energy is concave, so the theta of linear interpolation is enough for both.
void scale_by_the_textbook(const Lobatto &dg, double floor, Values &u) {
    using Measure = double (*)(const double *);
    const Measure density = [](const double *state) { return state[DENSITY]; };
    const Measure internal_energy = [](const double *state) { return primitive_of(state).pressure / (GAMMA - 1); };
    for (int cell = 0; cell < dg.n_cells; ++cell) {
        const auto state = [&](int j) { return &u[(cell * dg.n_nodes + j) * COMPONENTS]; };
        State average = {};
        for (int j = 0; j < dg.n_nodes; ++j)
            for (int k = 0; k < COMPONENTS; ++k) average[k] += dg.weights[j] * state(j)[k];
        const auto scale = [&](Measure measure, int n_components) {
            const double of_average = measure(average);
            if (!(of_average > 0)) throw StepTooLong();
            double least = of_average;
            for (int j = 0; j < dg.n_nodes; ++j) least = std::min(least, measure(state(j)));
            if (least >= floor) return;
            const double theta = of_average > floor ? (of_average - floor) / (of_average - least) : 0;
            for (int j = 0; j < dg.n_nodes; ++j)
                for (int k = 0; k < n_components; ++k) state(j)[k] = average[k] + theta * (state(j)[k] - average[k]);
        };
        scale(density, 1);
        scale(internal_energy, COMPONENTS);
    }
}

// The number of steps, and the error if it is known. A step is 0.9 of the longest for which the
// averages stay positive. If the waves speed up within it, the textbook tries again with half of it.
template <class Limit> Results simulate(const Problem &problem, const Lobatto &dg, double most_steps, Limit limit) {
    Values u = initial_gas(problem, dg);
    double steps = 0, share = 0.9;
    for (double left = problem.duration; left > 0; ++steps) {
        if (steps >= most_steps) return {unfinished};
        const double dt = std::min(left, share * dg.weight(0) / wave_speeds(u).max());
        try {
            ssp_rk3(
                u, [&](const Values &v) -> Values { return v + dt * dg.rate(v, fluxes(v), wave_speeds(v)); }, limit);
            left -= dt;
            share = 0.9;
        } catch (StepTooLong) {
            share /= 2;
        }
    }
    return problem.waves_meet ? Results{steps} : Results{steps, density_error(problem, dg, u)};
}

Results with_textbook(const Problem &problem, const Lobatto &dg, double floor) {
    return simulate(problem, dg, longest_run, [&](Values &u) { scale_by_the_textbook(dg, floor, u); });
}

Results with_bplim(const Problem &problem, const Lobatto &dg, double floor, double most_steps, Limiter &limiter) {
    const bplim::Element element = dg.element();
    limiter.set_gas(1, floor, floor);
    return simulate(problem, dg, most_steps, [&](Values &u) {
        limiter.limit_states(&element, dg.n_cells, &u[0]);
        limiter.tally();
    });
}

// Of several problems whose first pressures differ by millionths, that with the median number of steps.
template <class Run> Problem median(int n_runs, Problem problem, Run run) {
    if (n_runs == 1) return problem;
    double &pressure = problem.pieces[0].gas.pressure;
    std::vector<std::pair<double, double>> steps_and_pressures;
    for (int n = 0; n < n_runs; ++n, pressure *= 1 + 1e-6) steps_and_pressures.emplace_back(run(problem)[0], pressure);
    std::sort(steps_and_pressures.begin(), steps_and_pressures.end());
    pressure = steps_and_pressures[n_runs / 2].second;
    return problem;
}

void row(const Problem &problem, const Lobatto &dg, int floor_decades, int n_runs) {
    const double floor = std::pow(10.0, -floor_decades);
    const auto textbook_run = [&](const Problem &it) { return with_textbook(it, dg, floor); };
    const Results textbook = textbook_run(median(n_runs, problem, textbook_run));
    std::vector<Observable> observables = {
        {n_runs > 1 ? "median steps" : "steps", hardly_more_steps, textbook[0], "textbook"}};
    if (textbook.size() > 1) observables.push_back({"L1 error", hardly_more_error, textbook[1], "textbook"});

    const double most_steps = std::min(patience * textbook[0], longest_run);
    const auto our_run = [&](const Problem &it) {
        Limiter limiter;
        return with_bplim(it, dg, floor, most_steps, limiter);
    };
    const std::string host = "Gas, " + problem.name + ", degree " + std::to_string(dg.degree);
    trial(host, {"floors 1e-" + std::to_string(floor_decades)}, right, observables, [&](Limiter &limiter) {
        return with_bplim(median(n_runs, problem, our_run), dg, floor, most_steps, limiter);
    });
}

} // namespace

void gas(bool quick) {
    for (const Problem &problem : problems)
        for (int degree = 2; degree <= 5; ++degree)
            for (const int floor_decades : {10, 13}) row(problem, Lobatto(quick ? 40 : 100, degree), floor_decades, 1);
    for (int degree = 2; degree <= (quick ? 3 : 5); ++degree) row(two_blasts, Lobatto(40, degree), 13, quick ? 5 : 41);
}
