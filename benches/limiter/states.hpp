// The sections that time whole states. A "cell" in their output is one value.
#pragma once

#include <malloc.h>

#include "davis_yin.hpp"
#include "report.hpp"

// A field of about n values, with the components interleaved, and a limiter for it.
struct StateField {
    const std::size_t size, n_cells;
    const bool is_gas;
    Limiter limiter{NEWTON};

    StateField(std::size_t state_size, bool gas) : size(state_size), n_cells(std::max(n / size / CHUNK, std::size_t(1)) * CHUNK), is_gas(gas) {
        check(gas ? bplim_limiter_set_gas(limiter, 3, 1e-13, 1e-13) : bplim_limiter_set_fractions(limiter, std::int64_t(size), BPLIM_SUM_ONE));
    }

    std::string name() const { return is_gas ? "3D gas" : std::to_string(size) + " fractions"; }

    Values values(bool has_bad) const { return is_gas ? blast(has_bad) : grains(has_bad); }

    // Shells of one phase after another. Every phase is present in every cell, as after a spectral step,
    // and beside each interface the two that meet there overshoot.
    Values grains(bool has_bad) const {
        const Values radii = on_cube(n_cells, [](double r, double) { return r; });
        // In a small field, a thin shell could have no cells but those that overshoot.
        const double n_shells = n_cells < 1000 * size ? 1 : double(size);
        Values states(n_cells * size);
        for (std::size_t i = 0; i < n_cells; ++i) {
            const double shell = radii[i] * 2 * n_shells, nearest = std::round(shell), s = (shell - nearest) * 12;
            const double bump = std::abs(s) - 4, share = 0.5 + 0.5 * std::tanh(s) * (0.998 + (has_bad ? 0.004 : 0) * std::exp(-4 * bump * bump));
            double *state = &states[i * size], rest = 1;
            for (std::size_t k = 0; k < size; ++k) rest -= state[k] = 1e-4 / double(size) * (1.5 + std::sin(double(i * (k + 1))));
            state[std::size_t(nearest) % size] += rest * (1 - share);
            state[(std::size_t(nearest) + 1) % size] += rest * share;
            *std::max_element(state, state + size) += 1 - sum_over<double>(size, [=](std::size_t k) { return state[k]; });
        }
        return states;
    }

    // A spherical shock, whose foot has a negative pressure.
    Values blast(bool has_bad) const {
        const Values radii = on_cube(n_cells, [](double r, double) { return r; });
        Values states;
        for (const double r : radii) {
            const double s = (0.3 - r) / 0.005, behind = 0.5 + 0.5 * std::tanh(s), density = 1 + 4 * behind, speed = 3 * behind * r / 0.3;
            const double internal = 0.01 + 20 * behind - (has_bad ? 0.04 : 0) * std::exp(-(s + 4) * (s + 4));
            states.insert(states.end(), {density, 0.6 * density * speed, 0.48 * density * speed, 0.64 * density * speed, internal + density * speed * speed / 2});
        }
        return states;
    }

    Values separated(const Values &states) const {
        Values arrays(states.size());
        for (std::size_t i = 0; i < states.size(); ++i) arrays[i % size * n_cells + i / size] = states[i];
        return arrays;
    }

    Contestant interleaved() {
        return [this](double *u) { check(bplim_limit_states(limiter, nullptr, std::int64_t(n_cells), u)); };
    }

    Contestant in_arrays() {
        return [this](double *u) {
            const std::int64_t extents[3] = {std::int64_t(n_cells), 1, 1}, strides[3] = {1, 0, 0};
            check(bplim_limit_states_strided(limiter, nullptr, BPLIM_STAGES_BOTH, BPLIM_PRECISION_DOUBLE, extents, strides, 0, extents[0], u));
        };
    }

    std::string last_call() const {
        std::int64_t n_bad = 0, passes = 0;
        check(bplim_limiter_get_bad_cells(limiter, &n_bad));
        check(bplim_limiter_get_iterations(limiter, &passes));
        char text[64];
        std::snprintf(text, sizeof text, " (%.1f%% bad; %d passes)", 100 * double(n_bad) / double(n_cells), int(passes));
        return text;
    }
};

template <class Task> void for_each_state_field(Task task) {
    for (const std::size_t size : {3u, 6u, 20u, 64u, 5u}) {
        StateField field(size, size == 5);
        task(field);
    }
}

inline void states() {
    for_each_state_field([](StateField &field) {
        const auto in_use = [] { return double(mallinfo2().uordblks + mallinfo2().hblkhd); };
        const Values bad = field.values(true), good = field.values(false);
        const std::size_t size = bad.size();
        Values copy = bad;
        const double before = in_use();
        field.interleaved()(copy.data());
        // Here the third column is bytes for each value.
        report("memory " + field.name(), size, (in_use() - before) * 1e-9, "field", 8e-9 * double(size));

        const Contestant reading = [size](double *u) { sink = reading_pass(u, size); };
        const std::string call = field.last_call();
        against_floor(field.name() + call, bad, field.interleaved(), floor_of(size));
        against_floor(field.name() + " in separate arrays", field.separated(bad), field.in_arrays(), floor_of(size));
        auto time = race<double>(good, {field.interleaved(), reading}, rounds_for(size));
        report(field.name() + " idle" + field.last_call(), size, time[0], "reading pass", time[1]);
        time = race<double>(field.separated(good), {field.in_arrays(), reading}, rounds_for(size));
        report(field.name() + " idle in separate arrays", size, time[0], "reading pass", time[1]);

        // Here it is the number of reductions, and the last column their mean length in doubles.
        std::int64_t tally[2] = {};
        const auto count = [](double *, std::int64_t length, int, void *counts) {
            static_cast<std::int64_t *>(counts)[0] += 1;
            static_cast<std::int64_t *>(counts)[1] += length;
            return 0;
        };
        check(bplim_limiter_set_allreduce(field.limiter, count, tally));
        field.interleaved()((copy = bad).data());
        std::printf("reductions %s,%zu,%d,doubles each,%d\n", field.name().c_str(), size, int(tally[0]), int(tally[1] / tally[0]));
    });
}

// Step II for gas at the nodes. Every cell has a node with a negative pressure.
inline void gas_at_nodes() {
    double at_degree_3 = 0;
    for (const int degree : {3, 7, 9}) {
        bplim_element *element;
        check(bplim_element_create_nodal(3, degree, BPLIM_NODES_LOBATTO, BPLIM_POINTS_NODES, &element));
        const std::size_t n_dofs = std::size_t(std::pow(degree + 1, 3)), n_cells = std::max<std::size_t>(8, n / 50 / n_dofs), n_nodes = n_cells * n_dofs;
        Values states;
        for (std::size_t i = 0; i < n_nodes; ++i) {
            const double wave = std::sin(double(i));
            states.insert(states.end(), {1 + 0.5 * wave, wave, 0.3, -0.2 * wave, i % n_dofs == 1 ? -0.1 : 3 + wave});
        }
        Limiter limiter(NEWTON);
        check(bplim_limiter_set_gas(limiter, 3, 1e-13, 1e-13));
        const Contestant call = [&](double *u) { check(bplim_limit_states(limiter, element, std::int64_t(n_cells), u)); };
        const double time = race<double>(states, {call}, 10)[0];
        if (degree == 3) at_degree_3 = time / double(n_nodes);
        report("a gas node at degree " + std::to_string(degree), n_nodes, time, "degree 3", at_degree_3 * double(n_nodes));
        bplim_element_destroy(element);
    }
}

// The plain L2 projection by Newton's method and by Davis-Yin, which must agree.
inline void plain_states() {
    for_each_state_field([](StateField &field) {
        constexpr int most = 300;
        check(bplim_limiter_set_repair(field.limiter, BPLIM_REPAIR_SHIFT));
        if (field.is_gas) check(bplim_limiter_set_gas_speed(field.limiter, 1));
        const Values input = field.separated(field.values(true));
        const auto time = race<double>(input, {field.in_arrays(), floor_of(input.size())}, 3);
        report("plain " + field.name() + field.last_call(), input.size(), time[0], "floor", time[1]);

        Values ours = input, theirs = input, work(input.size());
        field.in_arrays()(ours.data());
        int iterations = 0;
        const double literal = seconds_of([&] {
            iterations = davis_yin(theirs.data(), work.data(), field.n_cells, field.size, field.is_gas ? onto_gas : onto_simplex, most);
        });
        for (std::size_t i = 0; i < input.size() && iterations < most; ++i)
            if (!(std::abs(ours[i] - theirs[i]) < 1e-9)) fail("Davis-Yin found another answer for " + field.name());
        const std::string count = (iterations < most ? "" : "stopped at ") + std::to_string(iterations);
        report("Davis-Yin " + field.name() + " (" + count + " iterations)", input.size(), literal, "floor", time[1]);
    });
}
