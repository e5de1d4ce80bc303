// bplim.hpp: each call, ownership, errors, and exceptions from callbacks.
#include <bplim.hpp>
#include <cmath>
#include <sched.h>
#include <type_traits>

#include "../guest/require.h"

namespace {

using Values = std::vector<double>;
const Values overshoot = {1.5, 0.25}, repaired = {1, 0.75};

template <class T> struct MoveOnly {
    static_assert(std::is_nothrow_move_constructible<T>::value, "");
    static_assert(std::is_nothrow_move_assignable<T>::value, "");
    static_assert(!std::is_copy_constructible<T>::value, "");
};
template struct MoveOnly<bplim::ChnsHandle>;
template struct MoveOnly<bplim::Element>;
template struct MoveOnly<bplim::Layout<float>>;
template struct MoveOnly<bplim::Limiter>;

template <class Call> bool fails(int status, const char *cause, Call call) {
    try {
        call();
    } catch (const bplim::Error &error) {
        return error.status() == status &&
               std::string(error.what()).find(cause) != std::string::npos;
    }
    return false;
}

// Of no class that the wrapper could know.
struct Mine {};

template <class Call> bool throws_mine(Call call) {
    try {
        call();
    } catch (Mine) {
        return true;
    }
    return false;
}

Values limited(bplim::Limiter &limiter) {
    Values values = overshoot;
    limiter.limit_averages(2, values.data());
    return values;
}

void options_and_report() {
    bplim::Limiter limiter(0, 1);
    limiter.set_method(BPLIM_METHOD_NEWTON);
    limiter.set_reproducible(true);
    REQUIRE(limited(limiter) == repaired);
    REQUIRE(limiter.bad_cells() == 1 && limiter.iterations() > 0);
    REQUIRE(limiter.shift() == 0.5 && limiter.mass_defect() == 0);

    limiter.set_target_mass(5);
    REQUIRE(fails(BPLIM_ERROR_INFEASIBLE, "mean", [&] { limited(limiter); }));
    limiter.set_if_infeasible(BPLIM_INFEASIBLE_KEEP_BOUNDS);
    Values values = overshoot;
    REQUIRE(limiter.limit_averages(2, values.data()) == BPLIM_KEPT_BOUNDS);
    limiter.clear_target_mass();

    const double volumes[] = {1, 2}, upper[] = {1.25, 1};
    limiter.set_weights(2, volumes);
    limiter.set_cell_bounds(2, nullptr, upper);
    REQUIRE((limited(limiter) == Values{1.25, 0.375}));
    REQUIRE(fails(BPLIM_ERROR_INVALID_ARGUMENT, "threads is -1", [&] { limiter.set_threads(-1); }));
    limiter.set_threads_on_cores(1, {sched_getcpu()});
    REQUIRE(fails(BPLIM_ERROR_INVALID_ARGUMENT, "n_cores is 0",
                  [&] { limiter.set_threads_on_cores(2, {}); }));
    REQUIRE(fails(BPLIM_ERROR_INVALID_ARGUMENT, "lower is 1", [] { bplim::Limiter(1, 0); }));
}

void elements_and_layouts() {
    const double basis[] = {1, -1, 1, 1}, first[] = {1, 0};
    const bplim::Element mine(2, 2, basis, first, first);
    const auto linear = bplim::Element::legendre(1, 1, BPLIM_SPACE_TENSOR, BPLIM_LEGENDRE_CLASSICAL,
                                                 BPLIM_POINTS_ALL);
    REQUIRE(linear.n_dofs() == 2 && linear.n_points() == 4);
    REQUIRE(fails(BPLIM_ERROR_INVALID_ARGUMENT, "degree",
                  [] { bplim::Element::nodal(1, 99, BPLIM_NODES_GAUSS, BPLIM_POINTS_ALL); }));

    bplim::Limiter limiter(0, 1);
    Values dofs = {0.5, 1};
    limiter.limit_points(mine, 1, dofs.data());
    REQUIRE(limiter.scaled_cells() == 1 && dofs[1] > 0.499 && dofs[1] <= 0.5);

    const int64_t indices[] = {3, 1};
    bplim::Layout<float> layout;
    layout.add_indexed(nullptr, 2, indices, 1, 3);
    std::vector<bplim::Limiter> limiters;
    for (const double upper : {1, 2}) limiters.emplace_back(0, upper);
    std::vector<float> values = {1.5f, 3, 0.25f, 0};
    float *const data[] = {&values[0], &values[1]};
    bplim::Limiter::limit_fields(limiters, layout, BPLIM_STAGES_AVERAGES, 2, data);
    REQUIRE((values == std::vector<float>{1, 2, 0.75f, 1}));

    values[0] = 1.125f;
    limiters[1].set_allreduce([](double *, int64_t, int) {});
    limiters[0].set_allreduce([](double *, int64_t, int) { throw Mine(); });
    REQUIRE(throws_mine(
        [&] { bplim::Limiter::limit_fields(limiters, layout, BPLIM_STAGES_BOTH, 2, data); }));
    REQUIRE(values[0] == 1.125f);
}

void moves() {
    int reductions = 0;
    bplim::Limiter first(0, 1), second;
    first.set_allreduce([&](double *, int64_t, int) { reductions++; });
    second = std::move(first);
    REQUIRE(limited(second) == repaired && reductions > 0);
    REQUIRE(fails(BPLIM_ERROR_NULL_POINTER, "limiter", [&] { limited(first); }));
    REQUIRE(fails(BPLIM_ERROR_NULL_POINTER, "limiter", [&] { first.set_monitor(nullptr); }));

    auto element = bplim::Element::nodal(1, 1, BPLIM_NODES_GAUSS, BPLIM_POINTS_ALL);
    const bplim::Element owner = std::move(element);
    REQUIRE(fails(BPLIM_ERROR_NULL_POINTER, "moved",
                  [&] { bplim::Layout<double>().add_strided(&element, {1, 1, 1}, {0, 0, 0}, 1); }));
    // The other ranks must hear of it.
    double dofs[2] = {0.0, 0.0};
    reductions = 0;
    REQUIRE(fails(BPLIM_ERROR_NULL_POINTER, "moved", [&] {
        second.limit_strided(&element, BPLIM_STAGES_BOTH, {1, 1, 1}, {2, 0, 0}, 1, dofs);
    }));
    REQUIRE(reductions == 1);
}

void callbacks_that_throw() {
    bplim::Limiter limiter(0, 1);
    Values values = overshoot;
    const auto limit = [&] { limiter.limit_averages(2, values.data()); };
    limiter.set_allreduce([](double *, int64_t, int) { throw Mine(); });
    REQUIRE(throws_mine(limit) && values == overshoot);
    limiter.set_allreduce(nullptr);

    int calls = 0;
    limiter.set_monitor([&](int, int64_t, double, double) { calls++, throw Mine(); });
    REQUIRE(throws_mine(limit) && values == repaired && calls == 1);

    // A callback cannot replace, and so destroy, itself.
    limiter.set_monitor([&](int, int64_t, double, double) { limiter.set_monitor(nullptr); });
    REQUIRE(fails(BPLIM_ERROR_INVALID_ARGUMENT, "in use", [&] { limited(limiter); }));
    limiter.set_monitor(nullptr);
    REQUIRE(limited(limiter) == repaired);
}

bool are_near(const Values &a, const Values &b) {
    for (size_t i = 0; i < a.size(); i++)
        if (!(std::abs(a[i] - b.at(i)) < 1e-12)) return false;
    return a.size() == b.size();
}

void margin_and_audit() {
    const auto linear = bplim::Element::legendre(1, 1, BPLIM_SPACE_TENSOR, BPLIM_LEGENDRE_CLASSICAL,
                                                 BPLIM_POINTS_ALL);
    const auto cubic = bplim::Element::nodal(1, 3, BPLIM_NODES_GAUSS, BPLIM_POINTS_ALL);
    REQUIRE(cubic.margin<double>() > 0 && cubic.margin<double>() < 1e-13);
    REQUIRE(cubic.margin<float>() > 1e-8);
    const double mortar[2] = {1, 0.5};
    const auto mixed = bplim::Element::tensor({1, 2}, BPLIM_NODES_GAUSS, BPLIM_POINTS_NODES);
    REQUIRE(mixed.n_dofs() == 6 && mixed.with_points(2, 1, mortar).n_points() == 7);
    bplim::Limiter limiter(0, 1);
    for (const bool has_margin : {true, false}) {
        Values dofs = {0.5, 1};
        limiter.set_margin(has_margin);
        limiter.limit_points(linear, 1, dofs.data());
        REQUIRE(has_margin ? dofs[1] < 0.5 : dofs[1] == 0.5);
    }

    REQUIRE(fails(BPLIM_ERROR_INVALID_ARGUMENT, "audit", [&] { limiter.stored_mass_defect(); }));
    limiter.set_audit(true);
    limiter.set_target_mass(0.1);
    float value = 0.5f;
    limiter.limit_strided(nullptr, BPLIM_STAGES_AVERAGES, {1, 1, 1}, {1, 0, 0}, 0, &value);
    REQUIRE(limiter.stored_mass_defect() == value - 0.1 && std::abs(value - 0.1) < 1e-8);
}

void regions() {
    const int32_t labels[] = {0, 0, -1, 1};
    bplim::Limiter limiter(0, 1);
    limiter.set_regions(BPLIM_REGIONS_LOCAL, 2, 4, labels);
    Values values = {1.25, 0.5, 7, 1.5}, shifts(2), proportions(2), defects(2);
    const auto limit = [&] { return limiter.limit_averages(4, values.data()); };
    REQUIRE(fails(BPLIM_ERROR_INFEASIBLE, "region 1", limit));
    limiter.set_if_infeasible(BPLIM_INFEASIBLE_KEEP_BOUNDS);
    REQUIRE(limit() == BPLIM_KEPT_BOUNDS && (values == Values{1, 0.75, 7, 1}));
    REQUIRE(limiter.infeasible_regions() == 1);
    int statuses[2];
    int64_t bad_cells[2];
    limiter.get_region_reports(2, statuses, bad_cells, shifts.data(), proportions.data(),
                               defects.data());
    REQUIRE(statuses[0] == 0 && statuses[1] == BPLIM_KEPT_BOUNDS && bad_cells[1] == 1);
    REQUIRE(shifts[0] == 0.25 && proportions[0] == 0 && are_near(defects, {0, -0.5}));

    const double masses[] = {1.25, 0.125};
    limiter.set_region_masses(2, masses);
    REQUIRE(limit() == 0 && are_near(values, {0.75, 0.5, 7, 0.125}));
    limiter.clear_target_mass();
    limiter.clear_regions();
    REQUIRE(limited(limiter) == repaired);
}

void masses_and_summary() {
    bplim::Limiter limiter(0, 1);
    REQUIRE(!limiter.summary().warns);
    for (const double excess : {0.5, 0.25}) {
        Values values = {1 + excess, 0.25};
        limiter.limit_averages(values.size(), values.data());
    }
    for (const bplim::Masses masses : {limiter.clipped_mass(), limiter.spread_mass()})
        REQUIRE(are_near({masses.last, masses.total}, {0.25, 0.75}));
    REQUIRE(limiter.summary().warns && !limiter.summary().text.empty());
}

void repairs() {
    bplim::Limiter limiter(0, 1);
    const auto repair = [&](int choice, Values values) {
        limiter.set_repair(choice);
        limiter.limit_averages(values.size(), values.data());
        return values;
    };
    REQUIRE(are_near(repair(BPLIM_REPAIR_PROPORTIONAL, {0, 0.5, 1.125}), {0, 0.625, 1}));
    REQUIRE(limiter.proportion() == 0.5 && limiter.finish_share() == 1);

    const Values peak = {1.25, 0.5, 0.5, 0.5};
    REQUIRE(fails(BPLIM_ERROR_SIZE_MISMATCH, "periodic", [&] { limiter.set_grid({4, 1}, {1}); }));
    limiter.set_grid({4});
    REQUIRE(are_near(repair(BPLIM_REPAIR_NEIGHBORS, peak), {1, 0.75, 0.5, 0.5}));
    limiter.set_grid({1, 4}, {0, 1});
    REQUIRE(are_near(repair(BPLIM_REPAIR_NEIGHBORS, peak), {1, 0.625, 0.5, 0.625}));

    const int64_t faces[] = {0, 1, 3, 0};
    const double conductances[] = {3, 1};
    Values masses(2), potential(4);
    limiter.set_faces(2, faces, 0, conductances);
    limiter.set_flux_tolerance(0);
    limiter.set_flux_max_sweeps(60);
    const Values least = repair(BPLIM_REPAIR_LEAST_FLUX, peak);
    limiter.get_face_masses(2, masses.data());
    limiter.get_flux_potential(4, potential.data());
    REQUIRE(are_near(least, {1, 0.6875, 0.5, 0.5625}) && limiter.flux_sweeps() == 60);
    REQUIRE(are_near(masses, {0.1875, -0.0625}) && are_near(potential, {0.0625, 0, 0, 0}));

    // One sweep is enough only from that potential.
    limiter.set_flux_max_sweeps(1);
    REQUIRE(!are_near(repair(BPLIM_REPAIR_LEAST_FLUX, peak), least));
    limiter.set_flux_warm_start(true);
    limiter.set_flux_potential(4, potential.data());
    REQUIRE(are_near(repair(BPLIM_REPAIR_LEAST_FLUX, peak), least));
}

void subgrids_and_sides() {
    bplim::Limiter limiter(0, 1);
    limiter.set_repair(BPLIM_REPAIR_LEAST_FLUX);
    limiter.set_flux_tolerance(0);
    limiter.set_flux_max_sweeps(80);
    const auto repaired_peak = [&] {
        Values values = {1.25, 0.5, 0.5, 0.5};
        limiter.limit_averages(4, values.data());
        return values;
    };
    // The second box comes first in the row.
    limiter.set_subgrid({4}, {2, 0}, {2, 2});
    REQUIRE(are_near(repaired_peak(), {1, 0.625, 0.5, 0.625}));
    limiter.set_subgrid({4}, {0}, {4}, {1});
    REQUIRE(are_near(repaired_peak(), {1, 0.625, 0.5, 0.625}));
    limiter.set_subgrid({2, 2}, {0, 0}, {2, 2}, {}, {1, 2});
    REQUIRE(are_near(repaired_peak(), {1, 0.7, 0.55, 0.5}));
    const int mismatch = BPLIM_ERROR_SIZE_MISMATCH;
    REQUIRE(fails(mismatch, "starts", [&] { limiter.set_subgrid({}, {}, {}); }));
    REQUIRE(fails(mismatch, "starts", [&] { limiter.set_subgrid({2, 2}, {0}, {2}); }));
    REQUIRE(fails(mismatch, "starts", [&] { limiter.set_subgrid({4}, {0}, {2, 2}); }));
    REQUIRE(fails(mismatch, "periodic", [&] { limiter.set_subgrid({4}, {0}, {4}, {1, 1}); }));
    REQUIRE(fails(mismatch, "spacing", [&] { limiter.set_subgrid({4}, {0}, {4}, {}, {1, 1}); }));

    const int64_t cells[] = {1, 3, 1, 4, 2}, names[] = {7, 8, 8, 7, 7, 9, 7, 9, 5, 6};
    const double conductances[] = {6, 6, 2, 2, 1};
    limiter.set_sides(5, cells, 1, 2, names);
    REQUIRE(are_near(repaired_peak(), {1, 0.5, 0.625, 0.625}));
    limiter.set_sides(5, cells, 1, 2, names, conductances);
    REQUIRE(are_near(repaired_peak(), {1, 0.5, 0.6875, 0.5625}));
    Values masses(5);
    limiter.get_face_masses(5, masses.data());
    REQUIRE(are_near(masses, {0.1875, -0.1875, 0.0625, -0.0625, 0}));
    REQUIRE(fails(BPLIM_ERROR_INVALID_ARGUMENT, "width", [&] { limiter.set_sides(5, cells, 1, 0, names); }));
}

// The ends of a row touch through the halo.
void halo() {
    const int64_t faces[] = {0, 3, 2, 4};
    const Values peak = {1.25, 0.5, 0.5};
    Values values = peak;
    bplim::Limiter first(0, 1);
    first.set_repair(BPLIM_REPAIR_NEIGHBORS);
    first.set_faces(2, faces, 0);
    first.set_halo(2, [](double *all, int64_t n_cells, int64_t n_ghosts) {
        REQUIRE(n_cells == 3 && n_ghosts == 2);
        all[3] = all[2], all[4] = all[0];
    });
    bplim::Limiter limiter = std::move(first);
    const auto limit = [&] { limiter.limit_averages(3, values.data()); };
    limit();
    REQUIRE(are_near(values, {1, 0.5, 0.75}) && limiter.finish_share() == 0);

    values = peak;
    limiter.set_halo(2, [](double *all, int64_t, int64_t) { all[3] = all[1], all[4] = all[0]; });
    REQUIRE(fails(BPLIM_ERROR_INVALID_ARGUMENT, "face 0", limit) && values == peak);

    limiter.set_halo(2, [](double *all, int64_t, int64_t) { all[3] = -all[2], all[4] = all[0]; });
    REQUIRE(fails(BPLIM_ERROR_CALLBACK, "in ghost 0", limit) && values == peak);

    // It carries single precision, which the check must bear.
    limiter.set_halo(2, [](double *all, int64_t, int64_t) { all[3] = float(all[2]), all[4] = float(all[0]); });
    limit();
    REQUIRE(are_near(values, {1, 0.5, 0.75}));

    // It fails only after the check, which would stop at its first fault.
    int calls = 0;
    bool is_broken = false;
    limiter.set_halo(2, [&](double *all, int64_t, int64_t) {
        all[3] = all[2], all[4] = all[0];
        if (!is_broken) return;
        if (calls++ == 0) throw Mine();
        throw calls;
    });
    values = peak;
    limit();
    values = peak, is_broken = true;
    REQUIRE(throws_mine(limit) && values == peak && calls > 1);
    limiter.set_halo(0, nullptr);
    REQUIRE(fails(BPLIM_ERROR_SIZE_MISMATCH, "0 ghosts", limit));
}

bool are(const bplim::Measurement &found, double mass, double least, double greatest) {
    return found.mass == mass && found.least == least && found.greatest == greatest;
}

void measures_and_narrow_indices() {
    bplim::Limiter limiter(0, 1);
    float floats[] = {1.25f, 0.5f, 0.5f}, *const data[] = {floats};
    const int32_t ends[] = {2, 0};
    bplim::Layout<float> layout;
    layout.add_indexed(nullptr, 2, ends, 0, 3);
    REQUIRE(are(limiter.measure(nullptr, 2, overshoot.data()), 1.75, 0.25, 1.5));
    REQUIRE(are(limiter.measure_field(layout, 1, data), 1.75, 0.5, 1.25));
    REQUIRE(are(limiter.measure_strided(nullptr, {3, 1, 1}, {1, 0, 0}, 0, floats), 2.25, 0.5, 1.25));
    Values values(floats, floats + 3);
    limiter.set_repair(BPLIM_REPAIR_NEIGHBORS);
    limiter.set_faces(0, nullptr, 0);
    limiter.set_faces(1, ends, 0);
    limiter.limit_averages(3, values.data());
    REQUIRE((values == Values{1, 0.5, 0.75}));
}

template <class Index> void continuous() {
    const double nodes[] = {0, 1, 0.5}, length = 3;
    Index indices[] = {0, 2, 1};
    bplim::Limiter limiter(0, 1);
    limiter.set_continuous(bplim::Element::simplex(1, 2, 3, nodes, BPLIM_POINTS_NODES), 1, indices,
                           0, 3, &length);
    Values values = {1, 0.125, 0.5};
    REQUIRE(are(limiter.measure_continuous(3, values.data()), 1, -0.5, 1));
    limiter.limit_continuous(3, values.data());
    REQUIRE(std::abs(values[0] - 0.75) + std::abs(values[1] - 0.25) < 1e-15);
}

void stepper() {
    const int64_t cells[] = {4, 2};
    bplim_chns *handle = nullptr;
    bplim::check(bplim_chns_create(2, 1, cells, 0.25, 0, &handle));
    const bplim::ChnsHandle chns(handle);
    int64_t count = 0;
    bplim::check(bplim_chns_get_count(chns.get(), BPLIM_CHNS_CELLS, &count));
    REQUIRE(count == 8);
}

} // namespace

int main() {
    options_and_report();
    elements_and_layouts();
    moves();
    callbacks_that_throw();
    margin_and_audit();
    regions();
    masses_and_summary();
    repairs();
    subgrids_and_sides();
    halo();
    measures_and_narrow_indices();
    continuous<int32_t>();
    continuous<int64_t>();
    stepper();
}
