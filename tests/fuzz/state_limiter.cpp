#include "state_limiter.hpp"

#include <numeric>

StateLimiter::StateLimiter(Random &random) : Limiter(random, false) {
    repair = BPLIM_REPAIR_PROPORTIONAL;
    scale = random.chance(0.6) ? 1 : random.decades(-12, 12) * random.pick({1., 1., 1e-70, 1e70});
    if (random.chance(0.6)) set_fractions();
    else set_gas();
}

void StateLimiter::forget_states() {
    least.clear(), most.clear();
    dimension = 0, density = BPLIM_DENSITY_NONE, slack = 1e-12;
}

void StateLimiter::set_fractions() {
    const int64_t n = random.integer(random.from(2, random.pick({3, 3, 7, 7, 20, 64})));
    const int choice = random.constant(BPLIM_SUM_ONE, BPLIM_SUM_AT_MOST_ONE);
    if (!apply(SETTER(bplim_limiter_set_fractions, n, choice))) return;
    EXPECT(n >= 2 && n <= 64);
    forget_states();
    sum = choice, least.assign(n, 0), most.assign(n, 1);
}

void StateLimiter::set_fraction_bounds() {
    const int n = n_fractions();
    State a = reals(random, n, 0, random.pick({1e-10, 0.1, 1.0}) / std::max(n, 1));
    State b = reals(random, n, 1.0 / std::max(n, 1), random.pick({2.5 / std::max(n, 1), 1.2}));
    for (int k = 0; k < n; k++) {
        if (random.chance(0.3)) a[k] = 0;
        if (random.chance(0.05)) b[k] = a[k];
    }
    const bool has_lower = random.chance(0.7), has_upper = random.chance(0.7);
    const int64_t count = random.count(n);
    if (!apply([=](bplim_limiter *it) {
            return CALL(bplim_limiter_set_fraction_bounds, it, count,
                        has_lower ? a.data() : nullptr, has_upper ? b.data() : nullptr);
        }))
        return;
    EXPECT(count == n && n > 0);
    for (int k = 0; k < n; k++) {
        least[k] = has_lower ? a[k] : 0, most[k] = has_upper ? std::min(b[k], 1.0) : 1;
        EXPECT(0 <= least[k] && least[k] <= most[k]);
    }
}

void StateLimiter::set_gas() {
    const int choice = random.constant(1, 3);
    const double rho = random.real(scale * random.pick({1e-13, 1e-6, 0.1}));
    const double e = random.real(scale * random.pick({0.0, 1e-13, 1e-6, 0.1}));
    if (!apply(SETTER(bplim_limiter_set_gas, choice, rho, e))) return;
    EXPECT(choice >= 1 && choice <= 3 && rho > 0 && e >= 0);
    forget_states();
    dimension = choice, least_density = rho, least_energy = e;
}

void StateLimiter::change_a_state_setting() {
    switch (random.below(12)) {
    case 0: return random.chance(0.6) ? set_fractions() : set_gas();
    case 1:
    case 2: return set_fraction_bounds();
    case 3:
    case 4:
        if (int choice = random.constant(BPLIM_DENSITY_NONE, BPLIM_DENSITY_FIRST);
            apply(SETTER(bplim_limiter_set_partial_densities, choice))) {
            EXPECT(n_fractions() > 0 && (choice != BPLIM_DENSITY_SUM || sum == BPLIM_SUM_ONE));
            density = choice;
        }
        return;
    case 5:
    case 6:
        if (double share = random.real(random.pick({0.0, 1e-6, 1e-6, 0.1}));
            apply(SETTER(bplim_limiter_set_fraction_slack, share)))
            EXPECT(n_fractions() > 0 && share >= 0), slack = share;
        return;
    case 7:
        if (apply(SETTER(bplim_limiter_set_gas_speed, random.real(random.pick({0.0, 1.0, 300.0})))))
            EXPECT(is_gas());
        return;
    case 8: return set_ranks();
    case 9: apply(SETTER(bplim_limiter_set_reproducible, random.constant(0, 1))); return;
    case 10: apply(SETTER(bplim_limiter_set_instructions, random.constant(0, 2))); return;
    default:
        if (random.chance(0.1) && apply(SETTER(bplim_limiter_set_bounds, 0.0, 1.0)))
            forget_states();
        else if (random.chance(0.1))
            apply(SETTER(bplim_limiter_set_threads, random_threads(random)));
        else if (random.chance(0.2))
            is_capped |=
                apply(SETTER(bplim_limiter_set_max_iterations, int64_t(random.from(1, 4))));
    }
}

void StateLimiter::prepare_for_states(int64_t n_cells) {
    if (!random.is_wild()) {
        if (random.chance(0.3)) set_volumes(n_cells);
        else if (!volumes.empty()) set_volumes(0);
        prepare_repair_for(n_cells);
    }
    if (random.chance(0.95)) apply(SETTER(bplim_limiter_set_point_repair, BPLIM_POINT_REPAIR_SCALE));
    // A sweep has work for each component.
    spare_a_large_field(n_cells * size() * size() / 4);
    if (must_refuse() && random.chance(0.95)) {
        if (target_masses) clear_target_mass();
        if (apply(SETTER(bplim_limiter_set_audit, 0))) audits = false;
        if (if_infeasible == BPLIM_INFEASIBLE_KEEP_MASS &&
            apply(SETTER(bplim_limiter_set_if_infeasible, BPLIM_INFEASIBLE_KEEP_BOUNDS)))
            if_infeasible = BPLIM_INFEASIBLE_KEEP_BOUNDS;
        if (must_refuse() && apply(SETTER(bplim_limiter_set_repair, BPLIM_REPAIR_PROPORTIONAL)))
            repair = BPLIM_REPAIR_PROPORTIONAL;
    }
    for (Output<int64_t> out;;)
        if (out.is_set_by(CALL(bplim_limiter_get_state_size, maybe_wrong(random, handle),
                               random.or_null(out.data()))))
            return EXPECT(*out == size());
}

bool StateLimiter::must_refuse() const {
    return size() == 0 || audits || target_masses || if_infeasible == BPLIM_INFEASIBLE_KEEP_MASS ||
           repair == BPLIM_REPAIR_NEIGHBORS || (repair == BPLIM_REPAIR_LEAST_FLUX && is_gas());
}

int64_t StateLimiter::fallbacks() const {
    for (Output<int64_t> out;;)
        if (out.is_set_by(CALL(bplim_limiter_get_fallback_regions, maybe_wrong(random, handle),
                               random.or_null(out.data()))))
            return *out;
}

// A gas may be far faster than its sound, and a fraction a trace, or absent.
State StateLimiter::random_sizes() const {
    State sizes(size(), scale);
    if (is_gas()) std::fill(&sizes[1], &sizes.back(), scale * random.pick({0., 1., 1., 30., 1e4}));
    const double traces = random.pick({0., 0., .4});
    for (int k = first_fraction(); k < size() && !is_gas(); k++)
        sizes[k] = random.chance(traces) ? random.pick({0., 1e-5, 1e-20}) : 1;
    return sizes;
}

State StateLimiter::random_state(const State &sizes, double roughness) const {
    return is_gas() ? random_gas(sizes, roughness) : random_fractions(sizes, roughness);
}

State StateLimiter::random_gas(const State &sizes, double roughness) const {
    State state(size());
    const double rho = least_density + (random.chance(0.1) ? 0 : scale * random.decades(-4, 1));
    state[0] = rho;
    state.back() = least_energy + (random.chance(0.1) ? 0 : scale * random.decades(-4, 1));
    for (int k = 1; k <= dimension; k++) {
        const double velocity = sizes[k] / scale * random.between(-1, 1);
        state[k] = rho * velocity, state.back() += state[k] * velocity / 2;
    }
    for (double &value : state)
        value += roughness * random.between(-1, 1) * (scale + std::abs(value));
    return state;
}

// The fraction of the largest size takes what the others leave.
State StateLimiter::random_fractions(const State &sizes, double roughness) const {
    const int n = n_fractions(), first = first_fraction();
    const int largest = std::max_element(&sizes[first], &sizes[first] + n) - &sizes[first];
    const double absent = random.pick({0., .5, .9});
    State shares(n + 1);
    for (int k = 0; k < n; k++)
        shares[k] = random.chance(absent) ? 0 : sizes[first + k] * random.between(0, 1);
    shares[sum == BPLIM_SUM_ONE || random.chance(0.3) ? largest : n] += random.between(0.01, 1);
    const double room = 1 - std::accumulate(least.begin(), least.end(), 0.0);
    const double all_shares = std::accumulate(shares.begin(), shares.end(), 0.0);

    const double rho = density == BPLIM_DENSITY_NONE ? 1 : scale * random.decades(-2, 1);
    State state(size(), rho);
    double rest = 1 - room * shares[n] / all_shares;
    for (int k = 0; k < n; k++) {
        if (k == largest) continue;
        double fraction = least[k] + room * shares[k] / all_shares;
        if (random.chance(0.5))
            fraction += roughness * sizes[first + k] * random.between(-1, 2) / n;
        state[first + k] = rho * fraction, rest -= fraction;
    }
    state[first + largest] = rho * rest;
    return state;
}
