#include "state_promises.hpp"

#include <limits>

namespace {

// A state as a host would read it, and how far the rounding of an element may have moved each
// value.
struct Reading {
    const char *what;
    size_t cell;
    State values;
    std::vector<Wide> errors;

    bool is_exact() const { return *std::max_element(errors.begin(), errors.end()) == 0; }
    void require(bool holds, const char *claim, Wide found) const {
        if (holds) return;
        std::string text;
        for (double value : values) {
            char number[32];
            snprintf(number, sizeof number, " %.17g", value), text += number;
        }
        finding("%s of cell %zu is%s: expected %s, but found %.20Lg", what, cell, text.c_str(),
                claim, found);
    }
};

// In the arithmetic of Real, by the formulas that hosts use.
template <class Real> void check_internal_energy(const Reading &state, Real floor) {
    const Real rho = state.values.front(), energy = state.values.back();
    Real squares = 0, speeds = 0, products = 0;
    for (size_t k = 1; k + 1 < state.values.size(); k++) {
        const Real momentum = state.values[k], velocity = momentum * (1 / rho);
        squares += momentum * momentum, speeds += velocity * velocity,
            products += momentum * velocity;
    }
    for (Real e : {energy - squares / (2 * rho), energy - rho * speeds / 2, energy - products / 2,
                   rho * (energy / rho - speeds / 2)})
        state.require(e >= floor, "the internal energy to hold its floor", e);
}

void check_gas(const Reading &state, const StateLimiter &limiter, bool is_single) {
    const Wide rho = state.values[0] + state.errors[0];
    state.require(rho >= limiter.least_density, "the density to hold its floor", rho);
    // Beyond this range a host's own squares overflow or underflow.
    const auto is_within = [&](double range) {
        return std::all_of(state.values.begin(), state.values.end(), [=](double value) {
            return value == 0 || (std::abs(value) < range && std::abs(value) > 1 / range);
        });
    };
    if (state.is_exact() && is_within(1e70))
        check_internal_energy<double>(state, limiter.least_energy);
    if (state.is_exact() && is_single && is_within(1e9))
        check_internal_energy<float>(state, limiter.least_energy);

    Wide e = state.values.back() + 1e-290 + state.errors.back();
    for (int k = 1; k <= limiter.dimension; k++)
        e -=
            std::pow(std::max<Wide>(std::abs(state.values[k]) - state.errors[k], 0), 2) / (2 * rho);
    state.require(e >= limiter.least_energy, "the exact internal energy to hold its floor", e);
}

template <class Real> void check_implicit_fraction(const Reading &state, int first) {
    Real forwards = first ? state.values[0] : 1, backwards = forwards;
    for (size_t k = first, n = state.values.size(); k < n; k++)
        forwards -= Real(state.values[k]), backwards -= Real(state.values[n - 1 - k + first]);
    state.require(forwards >= 0 && backwards >= 0, "no negative rest",
                  std::min(forwards, backwards));
}

// At a check point the sum is right only to round_off.
void check_fractions(const Reading &state, const StateLimiter &limiter, bool is_single,
                     Wide round_off) {
    const int n = limiter.n_fractions(), first = limiter.first_fraction();
    const Wide epsilon = is_single ? FLT_EPSILON : DBL_EPSILON;
    Wide sum = 0, sum_error = 0;
    for (int k = first; k < first + n; k++) sum += state.values[k], sum_error += state.errors[k];
    const bool is_summed = limiter.density == BPLIM_DENSITY_SUM;
    const Wide rho = first ? state.values[0] : is_summed ? sum : 1;
    // The bound of a partial density is a product, which is rounded unless it is 0.
    const Wide rho_error = first ? state.errors[0] : is_summed ? sum_error : 0;
    const Wide underflow = is_single ? FLT_MIN : 1e-290;
    const Wide product_error = first || is_summed ? rho_error + round_off + underflow : 0;
    for (int k = 0; k < n; k++) {
        const Wide value = state.values[first + k], error = state.errors[first + k];
        const Wide least = limiter.least[k], most = limiter.most[k];
        const Wide share = first ? epsilon : is_summed ? n * epsilon : 0;
        state.require(value + error >= least * rho * (1 - share) - (least > 0 ? product_error : 0),
                      "a lower bound to hold", value / rho - least);
        state.require(value - error <= most * rho * (1 + share) + product_error,
                      "an upper bound to hold", value / rho - most);
    }
    const Wide allowed = n * epsilon * rho + sum_error + (first ? state.errors[0] : 0) + round_off;
    if (limiter.sum == BPLIM_SUM_ONE)
        state.require(std::abs(sum - rho) <= allowed, "the sum", sum / rho);
    else if (!state.is_exact())
        state.require(sum - rho <= allowed, "a sum of at most 1", sum / rho);
    else if (is_single) check_implicit_fraction<float>(state, first);
    else check_implicit_fraction<double>(state, first);
}

void check_allowed(const Reading &state, const StateLimiter &limiter, bool is_single,
                   Wide round_off = 0) {
    for (double value : state.values) state.require(std::isfinite(value), "finite values", value);
    if (limiter.is_gas()) check_gas(state, limiter, is_single);
    else check_fractions(state, limiter, is_single, round_off);
}

Wide tiniest(const Placed &placed) { return placed.is_single() ? 4 * FLT_MIN : 1e-290; }

// The largest distance of a dof from that of the constant with the cell's average.
Wide deviation_of(const Placed &placed, int64_t cell, const Memory &memory) {
    const Element &element = *placed.block.element;
    const Wide average = average_of(placed, cell, memory).value;
    Wide largest = 0;
    for (int64_t j = 0, n = element.n_dofs; j < n; j++)
        largest = std::max(largest,
                           std::abs(placed.read(memory, cell * n + j) - average * element.unit[j]));
    return largest;
}

// To the rounding of its dofs.
bool is_constant(const Components &block, int64_t cell, const Memory &memory) {
    return std::all_of(block.begin(), block.end(), [&](const Placed &placed) {
        const Sum average = average_of(placed, cell, memory);
        Wide unit = 0;
        for (double dof : placed.block.element->unit) unit = std::max<Wide>(unit, std::abs(dof));
        return deviation_of(placed, cell, memory) <=
               4 * placed.epsilon() * average.size * unit + tiniest(placed);
    });
}

// Whether the species that is not stored has the margin that fractions/step_two.rs derives. There
// a radius has the factor 2 (M' + n eps), and M' is at most 2 M + 3 eps.
bool rest_has_its_margin(const Components &block, int64_t cell, const Memory &before,
                         const Memory &after) {
    const Element &element = *block[0].block.element;
    double margin;
    MUST(bplim_element_get_margin, element.handle,
         block[0].is_single() ? BPLIM_PRECISION_SINGLE : BPLIM_PRECISION_DOUBLE, &margin);
    Wide lebesgue = 0, rest = 1, radii = 0;
    for (int64_t q = 0, n = element.n_dofs; q < element.n_points; q++) {
        Sum row;
        for (int64_t j = 0; j < n; j++) row.add(element.basis[q * n + j]);
        lebesgue = std::max(lebesgue, row.size);
    }
    for (const Placed &placed : block) {
        rest -= average_of(placed, cell, after).value;
        radii += lebesgue * deviation_of(placed, cell, before);
    }
    const Wide round_off = (block.size() + 4) * block[0].epsilon();
    return rest >= (margin + round_off) * (1 + 4 * radii);
}

// Summed as a host would. Some slack is earned only by a constant that the table gives inexactly, by
// a rest that lacks its margin, and by a host that has asked for no margin.
void check_points(const Components &block, int64_t cell, const StateLimiter &limiter,
                  const Memory &before, const Memory &memory,
                  const std::vector<Wide> &round_offs) {
    const Element &element = *block[0].block.element;
    const Wide epsilon = block[0].epsilon();
    const bool is_varying_gas = limiter.is_gas() && !is_constant(block, cell, memory);
    const bool has_rest = !limiter.is_gas() && limiter.sum == BPLIM_SUM_AT_MOST_ONE;
    const bool is_rest_sure = has_rest && limiter.has_margin &&
                              limiter.density == BPLIM_DENSITY_NONE &&
                              rest_has_its_margin(block, cell, before, memory);
    for (int64_t q = 0, n = element.n_dofs; q < element.n_points; q++) {
        const double *basis = &element.basis[q * n];
        Sum one;
        for (int64_t j = 0; j < n; j++) one.add(Wide(basis[j]) * element.unit[j]);
        const bool is_exact = element.unit[0] == 1 && basis[0] == 1 && one.size == 1;
        Reading point = {"a point", block[0].first_cell + cell, {}, {}};
        Wide sum_round_off = 0;
        for (size_t k = 0; k < block.size(); k++) {
            double value = 0;
            Sum terms;
            for (int64_t j = 0; j < n; j++) {
                const double dof = block[k].read(memory, cell * n + j);
                value += basis[j] * dof, terms.add(Wide(basis[j]) * dof);
            }
            const Wide inexact =
                (std::abs(one.value - 1) + n * epsilon * one.size) * std::abs(value) +
                tiniest(block[k]) * (1 + one.size);
            const Wide margin = (n + 2) * epsilon * terms.size + round_offs[k];
            point.values.push_back(value);
            point.errors.push_back((is_exact || is_varying_gas ? 0 : inexact) +
                                   (limiter.has_margin ? 0 : margin));
            sum_round_off += (block.size() + 16) * margin * one.size;
        }
        if (is_rest_sure) check_implicit_fraction<double>(point, 0);
        // A host that stores floats would not have these sums as floats, and another rest is right
        // only to round-off.
        if (block[0].is_single() || has_rest)
            for (Wide &error : point.errors) error += std::numeric_limits<Wide>::min();
        check_allowed(point, limiter, block[0].is_single(), sum_round_off);
    }
}

// Of one component in one region.
struct Balance {
    Total change;
    // Sums of w max(|u|, |x|), and of what the rounding of an element may add.
    Wide size = 0, round_off = 1e-290;
    // The sums of w u, and of w u over the cells where u is negative.
    Wide total = 0, negative = 0;
    // The sum of w times the density, or 1.
    Wide mass = 0;
};

void check_totals(const std::vector<Balance> &balances, const StateLimiter &limiter, Wide epsilon,
                  int stages, size_t region) {
    const int n = balances.size();
    Wide all_sizes = 0, all_round_offs = 0;
    for (const Balance &balance : balances)
        all_sizes += balance.size, all_round_offs += balance.round_off;
    // One fraction, that with most room, is right only beside all of them.
    bool has_exception = !limiter.is_gas();
    for (int k = 0; k < n; k++) {
        const Balance &balance = balances[k];
        const bool is_momentum = k >= 1 && k <= limiter.dimension;
        const Wide size = std::max(
            balance.size, is_momentum ? std::sqrt(balances[0].size * balances[n - 1].size) : 0);
        Wide change = std::abs(balance.change.value());
        if (!limiter.is_gas()) {
            change -= (limiter.slack + 4 * n * epsilon) * size;
            // A negative trace becomes 0: in Step I that of the mean, in Step II that of a cell.
            const Wide trace = stages == BPLIM_STAGES_POINTS ? balance.negative : balance.total;
            change -= std::clamp<Wide>(-trace, 0, 4 * epsilon * balance.mass);
        }
        const Wide allowed = (n + 32) * epsilon * size + balance.round_off;
        if (change <= allowed) continue;
        if (!has_exception || !(change <= (n + 32) * epsilon * all_sizes + all_round_offs))
            finding("total %d of region %zu, of size %Lg, changed by %Lg, and %Lg is allowed", k,
                    region, size, balance.change.value(), allowed);
        has_exception = false;
    }
}

void check_cell(const Components &block, int64_t cell, const StateLimiter &limiter, int stages,
                const Memory &before, const Memory &after, std::vector<Balance> &balances) {
    const bool has_element = bool(block[0].block.element);
    Reading average = {"the average", block[0].first_cell + cell, {}, {}};
    const Wide volume = block[0].block.is_weightless(cell) ? 0 : limiter.volume_of(average.cell);
    Sum old_sum, new_sum;
    for (size_t k = 0; k < block.size(); k++) {
        const Sum u = average_of(block[k], cell, before), x = average_of(block[k], cell, after);
        // Step II alone takes for round-off what is so beside the cell's largest value.
        const Wide peak = stages == BPLIM_STAGES_POINTS ? peak_of(block[k], cell, before) : 0;
        const Wide size = std::max({u.size, x.size, peak * (block[k].block.n_dofs() + 2)});
        const Wide round_off = 4 * size * block[k].epsilon() + tiniest(block[k]);
        average.values.push_back(x.value), average.errors.push_back(has_element ? round_off : 0);
        balances[k].change.add(volume * (x.value - u.value));
        balances[k].total += volume * u.value;
        balances[k].negative += volume * std::min<Wide>(u.value, 0);
        balances[k].size += volume * std::max(std::abs(u.value), std::abs(x.value));
        balances[k].round_off += volume * (has_element ? round_off : tiniest(block[k]));
        old_sum.add(u.value), new_sum.add(x.value),
            new_sum.size += has_element ? u.size + x.size : 0;
    }
    const Wide rho = limiter.density == BPLIM_DENSITY_FIRST ? average.values[0]
                     : limiter.density == BPLIM_DENSITY_SUM ? old_sum.value
                                                            : 1;
    for (Balance &balance : balances) balance.mass += volume * rho;
    check_allowed(average, limiter, block[0].is_single());
    if (has_element && stages != BPLIM_STAGES_AVERAGES)
        check_points(block, cell, limiter, before, after, average.errors);
    if (limiter.density == BPLIM_DENSITY_FIRST) EXPECT(is_unchanged(block[0], cell, before, after));
    if (limiter.density == BPLIM_DENSITY_SUM)
        average.require(std::abs(new_sum.value - old_sum.value) <=
                            block.size() * (block[0].epsilon() * (old_sum.size + new_sum.size) +
                                            tiniest(block[0])),
                        "the density that it had", old_sum.value);
}

} // namespace

void check_states(const std::vector<Components> &blocks, const StateLimiter &limiter, int stages,
                  int status, const Memory &before, const Memory &after) {
    const std::vector<int> outcomes =
        limiter.regions ? limiter.region_reports().statuses : std::vector{status};
    EXPECT(status == (outcomes.empty() ? 0 : *std::max_element(outcomes.begin(), outcomes.end())));
    EXPECT(status == BPLIM_SUCCESS ||
           (status == BPLIM_KEPT_BOUNDS && limiter.if_infeasible == BPLIM_INFEASIBLE_KEEP_BOUNDS));
    std::vector<std::vector<Balance>> balances(outcomes.size());
    for (const Components &block : blocks)
        for (int64_t cell = 0; cell < block[0].block.n_cells(); cell++)
            if (const int32_t label = limiter.label_of(block[0].first_cell + cell); label >= 0) {
                balances.at(label).resize(block.size());
                check_cell(block, cell, limiter, stages, before, after, balances[label]);
            } else {
                for (const Placed &placed : block)
                    EXPECT(is_unchanged(placed, cell, before, after));
                note("states: a cell was left out");
            }
    if (limiter.repair == BPLIM_REPAIR_NONE) return EXPECT(status == BPLIM_SUCCESS);
    for (size_t region = 0; region < outcomes.size(); region++)
        if (outcomes[region] == BPLIM_SUCCESS && !balances[region].empty())
            check_totals(balances[region], limiter, blocks[0][0].epsilon(), stages, region);
}
