// Times the limiter through the C interface. Prints CSV: each case's time as a ratio to a baseline
// that was timed in turn with it.
//
// Usage: bench_limiter [--cells N] [--field FILE] [--instructions K] [section ...]
// The sections are plain, elements, point-repairs, variants, repairs, simulations, cold, states, plain-states,
// gas-nodes, hard, small, threads, growth, memory and reductions.
// `elements` needs the file that droplets_field writes. K is a BPLIM_INSTRUCTIONS constant.
// bench_limiter_avx2 is this program with both the library and the baselines held to AVX2.

#include <malloc.h>

#include <cstdint>
#include <cstdio>
#include <fstream>
#include <future>
#include <map>
#include <string>
#include <tuple>
#include <utility>

#include "repairs.hpp"
#include "report.hpp"
#include "simulation.hpp"
#include "states.hpp"

namespace {

using Workload = std::pair<std::string, Values (*)(std::size_t)>;

std::string field_file;

void against_literal_loop(const std::string &name, const Values &input, int rounds) {
    const std::size_t size = input.size();
    Limiter newton(NEWTON), douglas_rachford(DOUGLAS_RACHFORD);
    Values y(size);
    const Contestant literal = [&](double *u) { literal_loop(u, y.data(), size); };
    const auto time = race<double>(input, {step_one(newton, size), step_one(douglas_rachford, size), literal}, rounds);
    report(name + " Newton", size, time[0], "literal loop", time[2]);
    report(name + " Douglas-Rachford", size, time[1], "literal loop", time[2]);
}

void plain() {
    Limiter newton(NEWTON), douglas_rachford(DOUGLAS_RACHFORD);
    const Contestant read = [](double *u) { sink = reading_pass(u, n); };
    const auto time = race<double>(idle(n), {step_one(newton, n), read}, rounds_for(n));
    report("idle", n, time[0], "reading pass", time[1]);
    const Values few_bad = sparse(n), many_bad = dense(n);
    against_floor("sparse Newton", few_bad, step_one(newton, n), floor_of(n));
    against_floor("sparse Douglas-Rachford", few_bad, step_one(douglas_rachford, n), floor_of(n));
    against_floor("dense Newton", many_bad, step_one(newton, n), floor_of(n));
    against_floor("dense Douglas-Rachford", many_bad, step_one(douglas_rachford, n), floor_of(n));
    const Values real = cahn_hilliard(n);
    against_floor("Cahn-Hilliard Newton" + bad_share(real), real, step_one(newton, n), floor_of(n));
    against_floor("Cahn-Hilliard Douglas-Rachford", real, step_one(douglas_rachford, n), floor_of(n));
    const std::size_t in_cache = std::min<std::size_t>(n, 64'000);
    against_floor("in cache sparse Newton", sparse(in_cache), step_one(newton, in_cache), floor_of(in_cache));
    against_literal_loop("sparse", few_bad, 2);
    against_literal_loop("dense", many_bad, 3);
}

void elements() {
    std::ifstream file(field_file, std::ios::binary | std::ios::ate);
    if (!file || file.tellg() < 80) fail("give --field the file that droplets_field wrote");
    Values field(std::size_t(file.tellg()) / 80 * 10), dofs(n / 10 * 10);
    file.seekg(0).read(reinterpret_cast<char *>(field.data()), std::streamsize(field.size() * sizeof(double)));
    for (std::size_t i = 0; i < dofs.size(); ++i) dofs[i] = field[i % field.size()];
    bplim_element *element;
    check(bplim_element_create_legendre(3, 2, BPLIM_SPACE_TOTAL_DEGREE, BPLIM_LEGENDRE_UNIT_CELL, BPLIM_POINTS_GAUSS, &element));
    for (const auto &[name, method] : {std::pair{"Newton", NEWTON}, {"Douglas-Rachford", DOUGLAS_RACHFORD}}) {
        Limiter limiter(method);
        const Contestant both = [&](double *u) { check(bplim_limit(limiter, element, std::int64_t(n / 10), u)); };
        const auto time = race<double>(dofs, {both, floor_of(dofs.size())}, rounds_for(n));
        report(std::string("both stages ") + name, n / 10, time[0], "floor", time[1]);
    }
    bplim_element_destroy(element);
}

// The worst case: an interface crosses every cell, and overshoots by 5%.
void point_repairs() {
    const std::tuple<std::string, int, int> kinds[] = {{"Lobatto nodes", BPLIM_NODES_LOBATTO, BPLIM_POINTS_NODES},
                                                       {"Gauss nodes and faces", BPLIM_NODES_GAUSS, BPLIM_POINTS_NODES + BPLIM_POINTS_FACES},
                                                       {"Lobatto, all points", BPLIM_NODES_LOBATTO, BPLIM_POINTS_ALL}};
    for (const auto &[name, nodes, points] : kinds)
        for (const int degree : {2, 4, 7}) {
            bplim_element *element;
            check(bplim_element_create_nodal(3, degree, nodes, points, &element));
            const std::size_t m = std::size_t(degree) + 1, n_cells = std::max<std::size_t>(8, n / 100 / (m * m * m));
            Values dofs(n_cells * m * m * m);
            for (std::size_t i = 0; i < dofs.size(); ++i) {
                const auto along = [&](std::size_t stride) { return std::cos(M_PI * double(i / stride % m) / degree); };
                const double cell = double(i / (m * m * m));
                dofs[i] = 1.05 * std::tanh(3 * along(1) + std::cos(cell) * along(m) + std::sin(cell) * along(m * m) + std::sin(2 * cell));
            }
            Limiter scaling(NEWTON), least_change(NEWTON);
            check(bplim_limiter_set_point_repair(least_change, BPLIM_POINT_REPAIR_LEAST_CHANGE));
            const auto with = [&](Limiter &limiter) -> Contestant { return [&](double *u) { check(bplim_limit(limiter, element, std::int64_t(n_cells), u)); }; };
            const auto time = race<double>(dofs, {with(least_change), with(scaling)}, 10);
            report(name + ", degree " + std::to_string(degree), n_cells, time[0], "scaling", time[1]);
            bplim_element_destroy(element);
        }
}

void against_call_alone(const std::string &name, const Values &input, Limiter &limiter, const std::function<int()> &set) {
    const Contestant call = step_one(limiter, n);
    const auto time = race<double>(input, {[&](double *u) { check(set()), call(u); }, call}, rounds_for(n));
    report(name + " and a call", n, time[0], "the call alone", time[1]);
}

// The sparse field in other forms. Each floor reads the bytes that its case cannot avoid.
void variants() {
    const Values input = sparse(n);
    const auto count = std::int64_t(n);
    {
        Limiter limiter(NEWTON);
        const Values volumes = on_cube(n, [](double r, double) { return 1 + r; });
        check(bplim_limiter_set_weights(limiter, count, volumes.data()));
        against_floor("weights", input, step_one(limiter, n), [&](double *u) { sink = reading_pass(volumes.data(), n), floor_passes(u, n); });
        against_call_alone("set_weights", input, limiter, [&] { return bplim_limiter_set_weights(limiter, count, volumes.data()); });
    }
    {
        Limiter limiter(NEWTON);
        const Values lower = on_cube(n, [](double r, double) { return -1 - 1e-4 * r; }), upper(n, 1.0);
        check(bplim_limiter_set_cell_bounds(limiter, count, lower.data(), upper.data()));
        against_floor("per-cell bounds", input, step_one(limiter, n), [&](double *u) { floor_with_bounds(u, lower.data(), upper.data(), n); });
        against_call_alone("set_cell_bounds", input, limiter, [&] { return bplim_limiter_set_cell_bounds(limiter, count, lower.data(), upper.data()); });
    }
    Limiter limiter(NEWTON);
    const auto strided = [&](int precision, std::vector<std::int64_t> extents, std::vector<std::int64_t> strides, void *u) {
        check(bplim_limit_strided(limiter, nullptr, BPLIM_STAGES_AVERAGES, precision, extents.data(), strides.data(), 1, u));
    };
    Values pairs(2 * n);
    for (std::size_t i = 0; i < n; ++i) pairs[2 * i] = input[i];
    auto time = race<double>(pairs, {[&](double *u) { strided(BPLIM_PRECISION_DOUBLE, {count, 1, 1}, {2, 0, 0}, u); }, floor_of(2 * n)}, rounds_for(n));
    report("one component of two", n, time[0], "floor", time[1]);
    against_floor("rows of 100 with 4 ghosts", input, [&](double *u) { strided(BPLIM_PRECISION_DOUBLE, {100, count / 104, 1}, {1, 104, 0}, u); }, floor_of(n));
    time = race<float>({input.begin(), input.end()},
                       {[&](float *u) { strided(BPLIM_PRECISION_SINGLE, {count, 1, 1}, {1, 0, 0}, u); }, [](float *u) { floor_passes(u, n); }}, rounds_for(n));
    report("single precision", n, time[0], "floor", time[1]);

    for (const auto &[name, method, field] : {std::tuple{"sparse Newton", NEWTON, &sparse}, {"dense Douglas-Rachford", DOUGLAS_RACHFORD, &dense}}) {
        Limiter usual(method), reproducible(method);
        check(bplim_limiter_set_reproducible(reproducible, 1));
        time = race<double>(field(n), {step_one(reproducible, n), step_one(usual, n)}, method == NEWTON ? rounds_for(n) : 3);
        report(std::string("reproducible ") + name, n, time[0], "default mode", time[1]);
    }
}

void hard() {
    Limiter newton(NEWTON);
    for (const auto &[name, field] : {Workload{"sorted", sorted}, {"shuffled", shuffled}, {"constant", constant}, {"clustered", clustered}, {"heavy-tailed", heavy_tailed}})
        against_floor(name, field(n), step_one(newton, n), floor_of(n));
}

// A grid of 100 cells misses the droplet's interface, so these are drawn from a fine one.
void small() {
    for (const auto &[name, field] : {Workload{"idle", idle}, {"sparse", sparse}, {"dense", dense}}) {
        const Values all = field(100'000);
        Values drawn(100);
        std::sample(all.begin(), all.end(), drawn.begin(), drawn.size(), std::mt19937_64(3));
        against_literal_loop(name, drawn, rounds_for(drawn.size()));
    }
}

void threads() {
    Limiter one(NEWTON), two(NEWTON);
    check(bplim_limiter_set_threads(two, 2));
    for (std::size_t size : {n / 10'000, n / 100, n / 30, n / 18, n / 9, n / 3, n})
        for (const auto &[name, field] : {Workload{"idle", idle}, {"sparse", sparse}}) {
            if (size == 0) continue;
            const auto time = race<double>(field(size), {step_one(two, size), step_one(one, size)}, rounds_for(size));
            report("two threads " + name, size, time[0], "one thread", time[1]);
        }
    // What the machine itself gains from a second thread.
    const Contestant in_halves = [](double *u) {
        auto half = std::async(std::launch::async, [u] { return reading_pass(u + n / 2, n - n / 2); });
        const double first = reading_pass(u, n / 2);
        sink = first + half.get();
    };
    const auto time = race<double>(idle(n), {in_halves, [](double *u) { sink = reading_pass(u, n); }}, rounds_for(n));
    report("two threads reading pass", n, time[0], "one thread", time[1]);
}

void growth() {
    Limiter newton(NEWTON);
    for (std::size_t size : {n, 10 * n}) against_floor("growth sparse Newton", sparse(size), step_one(newton, size), floor_of(size));
}

// Here the third column is bytes per cell, and the ratio is to the field's own bytes.
void memory() {
    const auto in_use = [] { return double(mallinfo2().uordblks + mallinfo2().hblkhd); };
    for (const auto &[name, method, field] :
         {std::tuple{"dense Newton", NEWTON, &dense}, {"sparse Douglas-Rachford", DOUGLAS_RACHFORD, &sparse}, {"dense Douglas-Rachford", DOUGLAS_RACHFORD, &dense}}) {
        Values values = field(n);
        const double before = in_use();
        Limiter limiter(method);
        step_one(limiter, n)(values.data());
        report(std::string("memory ") + name, n, (in_use() - before) * 1e-9, "field", 8e-9 * double(n));
    }
    memory_of_repairs();
    address_space_of_least_flux();
}

// Here the third column is the number of reductions, and the last their mean length in doubles.
void reductions() {
    for (const auto &[name, field] : {Workload{"idle", idle}, {"sparse", sparse}, {"dense", dense}})
        for (const auto &[method_name, method] : {std::pair{"Newton", NEWTON}, {"Douglas-Rachford", DOUGLAS_RACHFORD}}) {
            Limiter limiter(method);
            std::int64_t tally[2] = {};
            const auto count = [](double *, std::int64_t length, int, void *tally) {
                static_cast<std::int64_t *>(tally)[0] += 1;
                static_cast<std::int64_t *>(tally)[1] += length;
                return 0;
            };
            check(bplim_limiter_set_allreduce(limiter, count, tally));
            step_one(limiter, n)(field(n).data());
            std::printf("reductions %s %s,%zu,%d,doubles each,%d\n", name.c_str(), method_name, n, int(tally[0]), int(tally[1] / tally[0]));
        }
}

}  // namespace

int main(int argc, char **argv) {
    const std::map<std::string, void (*)()> sections = {{"plain", plain}, {"elements", elements}, {"point-repairs", point_repairs}, {"gas-nodes", gas_at_nodes}, {"variants", variants}, {"repairs", repairs}, {"simulations", simulations}, {"cold", cold_start}, {"states", states}, {"plain-states", plain_states}, {"hard", hard}, {"small", small}, {"threads", threads}, {"growth", growth}, {"memory", memory}, {"reductions", reductions}};
    std::vector<void (*)()> chosen;
    for (int i = 1; i < argc; ++i) {
        const std::string word = argv[i];
        if (sections.count(word)) chosen.push_back(sections.at(word));
        else if (word == "--cells" && i + 1 < argc) n = std::strtoul(argv[++i], nullptr, 10);
        else if (word == "--field" && i + 1 < argc) field_file = argv[++i];
        else if (word == "--instructions" && i + 1 < argc) Limiter::instructions = std::atoi(argv[++i]);
        else fail("unknown argument " + word + "; see the top of benches/limiter/main.cpp");
    }
    if (n < 1000) fail("--cells must be at least 1000");
    std::puts("case,cells,ns_per_cell,baseline,ratio");
    if (chosen.empty()) chosen.push_back(plain);
    for (const auto section : chosen) section();
}
