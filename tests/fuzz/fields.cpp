#include "fields.hpp"

#include "placed.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace {

// Blocks mostly lie apart. Some are interleaved, which may make them overlap, and some misaligned.
std::vector<Placed> place(Random &random, const std::vector<Field> &fields, int64_t &end) {
    std::vector<Placed> all;
    int64_t start = end = GUARD_BYTES;
    for (size_t field = 0; field < fields.size(); field++) {
        const int64_t bytes = fields[field].shape->precision == BPLIM_PRECISION_SINGLE ? 4 : 8;
        size_t n_cells = 0;
        for (const Block &block : fields[field].shape->blocks) {
            int64_t least = 0, most = 0;
            for (int64_t at : block.offsets) least = std::min(least, at), most = std::max(most, at);
            start = (random.chance(0.05) ? start + 8 : end + 7) / 8 * 8;
            start += random.chance(random.wildness / 5) ? random.below(8) : bytes * random.below(3);
            all.push_back({block, field, n_cells, bytes, start - bytes * least});
            end = std::max(end, start + bytes * (most - least + 1));
            n_cells += block.n_cells();
        }
        fields[field].limiter->prepare_for(n_cells);
    }
    end += GUARD_BYTES;
    return all;
}

void fill(Random &random, const Placed &placed, const Limiter &limiter, int stages,
          Memory &memory) {
    const Block &block = placed.block;
    const double scale = limiter.scale, slope = scale * random.pick({0.0, 1e-15, 0.1, 1.0, 30.0});
    const double bad_share = stages == BPLIM_STAGES_POINTS ? 0 : random.pick({0.0, 0.1, 0.5});
    const double lower = std::max(limiter.lower, -scale), upper = std::min(limiter.upper, scale);
    for (int64_t cell = 0; cell < block.n_cells(); cell++) {
        double average =
            random.chance(0.2) ? random.pick({lower, upper}) : random.between(lower, upper);
        if (random.chance(bad_share)) average += scale * random.between(-1, 1);
        std::vector<double> dofs(block.n_dofs());
        for (size_t j = 0; j < dofs.size() && block.element; j++) {
            dofs[j] = slope * random.between(-1, 1);
            average -= dofs[j] * block.element->mean[j];
        }
        if (limiter.label_of(placed.first_cell + cell) < 0) average = random.wild_real();
        for (size_t j = 0; j < dofs.size(); j++)
            placed.write(memory, cell * dofs.size() + j,
                         dofs[j] + average * (block.element ? block.element->unit[j] : 1));
    }
    while (block.n_cells() > 0 && random.is_wild())
        placed.write(memory, random.below(block.offsets.size()), random.wild_real());
}

// What an average loses if its dofs underflow.
Wide underflow_of(const Placed &placed) {
    Sum weights;
    for (int64_t j = 0; placed.block.element && j < placed.block.n_dofs(); j++)
        weights.add(placed.block.element->mean[j]);
    return weights.size * std::numeric_limits<double>::denorm_min();
}

void check_within(const char *what, size_t cell, Wide value, Wide slack, const Limiter &limiter) {
    if (!(value + slack >= limiter.lower_of(cell) && value - slack <= limiter.upper_of(cell)))
        finding("%s of cell %zu is %.20Lg, outside [%.17g, %.17g] by more than %Lg", what, cell,
                value, limiter.lower_of(cell), limiter.upper_of(cell), slack);
}

// Summed as a host would. Only a table that gives a constant inexactly earns some slack, and a host
// that has asked for no margin.
void check_points(const Placed &placed, int64_t cell, const Memory &memory, const Limiter &limiter,
                  Wide round_off) {
    const Element &element = *placed.block.element;
    const Wide least = placed.is_single() ? FLT_MIN : DBL_MIN;
    for (int64_t q = 0, n = element.n_dofs; q < element.n_points; q++) {
        double value = 0;
        Sum one, reach, terms;
        for (int64_t j = 0; j < n; j++) {
            value += element.basis[q * n + j] * placed.read(memory, cell * n + j);
            one.add(Wide(element.basis[q * n + j]) * element.unit[j]);
            terms.add(Wide(element.basis[q * n + j]) * placed.read(memory, cell * n + j));
            reach.add(element.basis[q * n + j]);
        }
        const Wide inexact =
            (std::abs(one.value - 1) + n * placed.epsilon() * one.size) * std::abs(value) +
            least * (1 + reach.size);
        const bool is_exact = element.unit[0] == 1 && element.basis[q * n] == 1 && one.size == 1;
        const Wide margin = (n + 2) * placed.epsilon() * terms.size + round_off;
        check_within("a point", placed.first_cell + cell, value,
                     (is_exact ? 0 : inexact) + (limiter.has_margin ? 0 : margin), limiter);
    }
}

Cell check_cell(const Placed &placed, int64_t cell, const Limiter &limiter, int stages,
                bool is_bounded, const Memory &before, const Memory &after) {
    const size_t index = placed.first_cell + cell;
    const bool has_element = bool(placed.block.element);
    const Sum u = average_of(placed, cell, before), x = average_of(placed, cell, after);
    EXPECT(std::isfinite(x.size));
    // Step II alone takes for round-off what is so beside the cell's largest value.
    const Wide peak = stages == BPLIM_STAGES_POINTS ? peak_of(placed, cell, before) : 0;
    const Wide size = 4 * std::max({u.size, x.size, peak}), underflow = underflow_of(placed);
    const Wide round_off =
        size * placed.epsilon() + (placed.is_single() ? FLT_MIN : 1e-290) + underflow;
    if (is_bounded) check_within("the average", index, x.value, has_element ? round_off : 0, limiter);
    if (is_bounded && has_element && stages != BPLIM_STAGES_AVERAGES)
        check_points(placed, cell, after, limiter, round_off);
    return {u.value,
            x.value,
            placed.block.is_weightless(cell) ? 0 : limiter.volume_of(index),
            round_off,
            size * DBL_EPSILON + 1e-290 + underflow,
            !has_element && u.value >= limiter.lower_of(index) && u.value <= limiter.upper_of(index),
            is_unchanged(placed, cell, before, after)};
}

// Returns the field's own status.
int check_field(const std::vector<Placed> &all, size_t field, const Limiter &limiter, int stages,
                int n_ranks, const Memory &before, const Memory &after) {
    const std::vector<int> outcomes = outcomes_of(limiter, n_ranks);
    std::vector<Cell> cells;
    for (const Placed &placed : all)
        for (int64_t cell = 0; placed.field == field && cell < placed.block.n_cells(); cell++)
            if (const int32_t label = limiter.label_of(cells.size()); label >= 0) {
                const bool is_bounded = outcomes.at(label) != BPLIM_KEPT_MASS;
                cells.push_back(check_cell(placed, cell, limiter, stages, is_bounded, before, after));
            } else {
                EXPECT(is_unchanged(placed, cell, before, after));
                cells.push_back({0, 0, 0, 0, 0, true, true});
                note("a cell was left out");
            }
    EXPECT(!limiter.regions || limiter.regions->labels.size() == cells.size());
    const std::vector<double> changes = limiter.changes(cells.size());
    EXPECT(limiter.keeps_changes || changes.empty());
    for (const Placed &placed : all)
        if (placed.field == field && limiter.keeps_changes && stages != BPLIM_STAGES_POINTS)
            check_changes(placed, 0, 1, limiter, changes, before, after);
    check_balances(cells, outcomes, limiter, stages, n_ranks);
    return outcomes.empty() ? 0 : *std::max_element(outcomes.begin(), outcomes.end());
}

// Where a warm start would begin.
std::vector<double> potential_of(const Field &field) {
    int64_t n_cells = 0;
    for (const Block &block : field.shape->blocks) n_cells += block.n_cells();
    std::vector<double> potential = field.limiter->potential(n_cells);
    return potential.resize(n_cells), potential;
}

int call_on(const LimitingCall &call, const std::vector<bplim_limiter *> &limiters,
            const std::vector<Placed> &all, Memory &memory) {
    std::vector<void *> data;
    for (const Placed &placed : all) data.push_back(&memory[placed.origin]);
    return call(limiters.data(), data.data());
}

} // namespace

void check_limiting(Random &random, const std::vector<Field> &fields, int stages,
                    const LimitingCall &call) {
    int64_t n_bytes;
    const std::vector<Placed> all = place(random, fields, n_bytes);
    Memory before(n_bytes, GHOST);
    for (const Placed &placed : all)
        fill(random, placed, *fields[placed.field].limiter, stages, before);

    std::vector<bplim_limiter *> limiters;
    std::vector<std::vector<double>> reports, potentials;
    for (const Field &field : fields) {
        limiters.push_back(field.limiter->handle), reports.push_back(field.limiter->report());
        potentials.push_back(potential_of(field));
    }
    Memory after = before;
    const int status = call_on(call, limiters, all, after);
    hash_result(after.data(), after.size());
    if (status < 0) {
        EXPECT(after == before);
        for (size_t field = 0; field < fields.size(); field++)
            EXPECT(same_bits(fields[field].limiter->report(), reports[field]));
        return note("limiting failed");
    }
    for (const auto &[limiter, shape] : fields)
        limiter->n_reported_regions = limiter->regions ? limiter->regions->count : 0;
    check_ghosts(all, after);
    note(after == before ? "limiting changed nothing" : "limiting changed the field");
    if (status > 0)
        note(status == BPLIM_KEPT_MASS ? "limiting kept the mass" : "limiting kept the bounds");
    const Limiter &first = *fields[0].limiter;
    if (!first.has_honest_ranks()) return;
    const int n_ranks = first.ranks == Ranks::TWINS ? 2 : 1;
    int largest = BPLIM_SUCCESS;
    bool is_repeatable = true;
    for (size_t field = 0; field < fields.size(); field++) {
        const Limiter &limiter = *fields[field].limiter;
        largest = std::max(largest, check_field(all, field, limiter, stages, n_ranks, before, after));
        is_repeatable &= limiter.has_honest_halo();
    }
    EXPECT(status == largest);

    // But for the potential, neither the refused calls nor the earlier fields may have left a trace
    // in the limiters.
    if (!is_repeatable || !random.chance(0.3)) return;
    for (size_t field = 0; field < fields.size(); field++) {
        limiters[field] = fields[field].limiter->replica();
        MUST(bplim_limiter_set_flux_potential, limiters[field], potentials[field].size(),
             potentials[field].data());
    }
    const double wildness = std::exchange(random.wildness, 0);
    EXPECT(call_on(call, limiters, all, before) == status && before == after);
    random.wildness = wildness;
    for (bplim_limiter *replica : limiters) MUST(bplim_limiter_destroy, replica);
}
