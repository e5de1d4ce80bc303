#include "limiter.hpp"

#include <algorithm>

namespace {

int reduce_one(double *, int64_t, int, void *) { return 0; }

int reduce_twins(double *values, int64_t count, int op, void *) {
    for (int64_t i = 0; i < count && op == BPLIM_REDUCE_SUM; i++) values[i] *= 2;
    return 0;
}

int reduce_failing(double *, int64_t, int, void *context) {
    Random &random = static_cast<Limiter *>(context)->random;
    return random.chance(0.2) ? random.pick({1, -1, INT_MIN}) : 0;
}

// Most lies are whole numbers, since others are easily seen through.
int reduce_lying(double *values, int64_t count, int, void *context) {
    Random &random = static_cast<Limiter *>(context)->random;
    while (count > 0 && random.chance(0.5)) {
        double &value = values[random.below(count)];
        value =
            random.pick({0.0, -value, value + 1, value - 1, 0x1p53, -0x1p53, random.wild_real()});
    }
    return 0;
}

// Against the rules, it uses the handle that called it, which must refuse.
void monitor(int method, int64_t iteration, double, double, void *context) {
    EXPECT(method == BPLIM_METHOD_DOUGLAS_RACHFORD || method == BPLIM_METHOD_NEWTON);
    EXPECT(iteration >= 1);
    if (context && iteration == 1)
        EXPECT(CALL(bplim_limiter_destroy, static_cast<bplim_limiter *>(context)) < 0);
}

} // namespace

Limiter::Limiter(Random &random, bool is_plain) : random(random), is_plain(is_plain) {
    scale = random.chance(0.7)   ? 1
            : random.chance(0.5) ? random.decades(-45, 40)
                                 : random.decades(-310, 300);
    for (Output<bplim_limiter *> out; !handle;)
        if (out.is_set_by(CALL(bplim_limiter_create, random.or_null(out.data())))) handle = *out;
    set_bounds();
}

bool Limiter::apply(const Setter &setter) {
    const std::vector<double> before = report();
    const bool is_accepted = setter(maybe_wrong(random, handle)) == BPLIM_SUCCESS;
    if (is_accepted) accepted.push_back(setter);
    else EXPECT(same_bits(report(), before));
    return is_accepted;
}

bplim_limiter *Limiter::replica() const {
    bplim_limiter *copy;
    MUST(bplim_limiter_create, &copy);
    for (const Setter &setter : accepted) EXPECT(setter(copy) == BPLIM_SUCCESS);
    MUST(bplim_limiter_set_threads, copy, 1);
    MUST(bplim_limiter_set_monitor, copy, nullptr, nullptr);
    return copy;
}

void Limiter::set_bounds() {
    const double a = random.real(scale * random.pick<double>({-1, -1, 0, 0.1, -INFINITY}));
    const double b = random.real(scale * random.pick<double>({1, 1, 1, 0.7, 0.1, INFINITY}));
    if (!apply(SETTER(bplim_limiter_set_bounds, a, b))) return;
    EXPECT(a <= b);
    lower = a, upper = b, lowers.clear(), uppers.clear();
}

void Limiter::set_cell_bounds(int64_t n_cells) {
    auto a = reals(random, random.chance(0.8) ? n_cells : 0, -scale, 0.1 * scale);
    auto b = reals(random, a.empty() || random.chance(0.8) ? n_cells : 0, 0.1 * scale, scale);
    const int64_t count = random.count(n_cells);
    if (!apply([=](bplim_limiter *limiter) {
            return CALL(bplim_limiter_set_cell_bounds, limiter, count, a.data(), b.data());
        }))
        return;
    a.resize(a.empty() ? 0 : count), b.resize(b.empty() ? 0 : count);
    lowers = a, uppers = b;
}

void Limiter::set_volumes(int64_t n_cells) {
    auto weights = reals(random, n_cells, 0.5, 2);
    const double decades = random.pick({0, 0, 10, 300}), share_of_zeros = random.pick({0., 0., .5});
    for (double &weight : weights)
        weight *= random.chance(share_of_zeros) ? 0 : random.decades(-decades, decades / 2);
    const int64_t count = random.count(n_cells);
    if (apply([=](bplim_limiter *limiter) {
            return CALL(bplim_limiter_set_weights, limiter, count, weights.data());
        }))
        volumes.assign(weights.begin(), weights.begin() + count);
}

void Limiter::set_ranks() {
    const bplim_allreduce_fn callbacks[] = {nullptr, reduce_one, reduce_twins, reduce_failing,
                                            reduce_lying};
    const int kind = random.below(std::size(callbacks));
    if (apply(SETTER(bplim_limiter_set_allreduce, callbacks[kind], this))) ranks = Ranks(kind);
}

void Limiter::prepare_for(int64_t n_cells) {
    if (!random.is_wild()) {
        prepare_cells(n_cells);
        if (!is_plain) prepare_repair_for(n_cells);
    }
    if (!is_plain) spare_a_large_field(n_cells), ask_wrongly();
}

void Limiter::prepare_cells(int64_t n_cells) {
    if (random.chance(0.2)) set_cell_bounds(n_cells);
    else if (lowers.size() + uppers.size() > 0 || random.chance(0.3)) set_bounds();
    if (random.chance(0.3)) set_volumes(n_cells);
    else if (!volumes.empty()) set_volumes(0);
}

void Limiter::clear_target_mass() {
    if (apply([](bplim_limiter *it) { return CALL(bplim_limiter_clear_target_mass, it); }))
        target_masses.reset();
}

void Limiter::set_if_infeasible() {
    if (int action = random.constant(0, 2); apply(SETTER(bplim_limiter_set_if_infeasible, action)))
        if_infeasible = action;
}

void Limiter::change_a_setting() {
    switch (random.below(13)) {
    case 0: return set_bounds();
    case 1: return set_ranks();
    case 2:
        if (double mass = random.real(scale * random.between(-3, 9));
            apply(SETTER(bplim_limiter_set_target_mass, mass)))
            target_masses = std::vector{mass};
        return;
    case 3: return clear_target_mass();
    case 4: return set_if_infeasible();
    case 5: apply(SETTER(bplim_limiter_set_method, random.constant(0, 1))); return;
    case 6: apply(SETTER(bplim_limiter_set_reproducible, random.constant(0, 1))); return;
    case 7: apply(SETTER(bplim_limiter_set_instructions, random.constant(0, 2))); return;
    case 8: apply(SETTER(bplim_limiter_set_tolerance, random.real(random.decades(-18, 1)))); return;
    case 9:
        apply(SETTER(bplim_limiter_set_parameters, random.real(random.between(0, 1)),
                     random.real(random.between(0, 2))));
        return;
    // With a cap that is huge but allowed, a long wait would be what the host asked for.
    case 10:
        apply(
            SETTER(bplim_limiter_set_max_iterations, std::min<int64_t>(random.integer(30), 2000)));
        return;
    case 11:
        apply(SETTER(bplim_limiter_set_monitor, random.chance(0.8) ? monitor : nullptr,
                     random.chance(0.5) ? handle : nullptr));
        return;
    default:
        if (!random.chance(0.1)) return;
        // Another draw would change the cases of the seeds that CMakeLists.txt keeps.
        apply([threads = random_threads(random), is_named = accepted.size() % 2](auto *limiter) {
            const int core = sched_getcpu();
            return is_named ? CALL(bplim_limiter_set_threads_on_cores, limiter, threads, 1, &core)
                            : CALL(bplim_limiter_set_threads, limiter, threads);
        });
    }
}

namespace {

template <class T>
double get(Random &random, const bplim_limiter *limiter, const char *name,
           int (*getter)(const bplim_limiter *, T *)) {
    for (Output<T> out;;)
        if (out.is_set_by(
                checked(name, getter(maybe_wrong(random, limiter), random.or_null(out.data())))))
            return static_cast<double>(*out);
}

} // namespace

#define GET(name) get(random, handle, "bplim_limiter_get_" #name, bplim_limiter_get_##name)

std::vector<double> Limiter::report() const {
    std::vector<double> all = report_of_shift();
    if (is_plain) return all;
    const auto append = [&](const auto &more) { all.insert(all.end(), more.begin(), more.end()); };
    append(std::vector{GET(infeasible_regions), GET(finish_share), GET(proportion), GET(flux_sweeps),
                       stored_mass_defect().value_or(HUGE_VAL)});
    const RegionReports reports = region_reports();
    append(reports.statuses), append(reports.bad_cells), append(reports.reals);
    append(potential(n_prepared_cells)), append(face_masses()), append(harm());
    append(changes(n_prepared_cells));
    return all;
}

std::vector<double> Limiter::report_of_shift() const {
    for (Output<double> c, lambda;;) {
        const int status = CALL(bplim_limiter_get_used_parameters, handle, random.or_null(c.data()),
                                random.or_null(lambda.data()));
        if (c.is_set_by(status) + lambda.is_set_by(status) > 0)
            return {GET(bad_cells),
                    GET(iterations),
                    GET(finished_by_newton),
                    GET(predicted_rate),
                    GET(shift),
                    GET(mass_defect),
                    GET(scaled_cells),
                    GET(instructions),
                    *c,
                    *lambda};
    }
}
