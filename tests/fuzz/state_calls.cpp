#include "state_calls.hpp"

#include "state_promises.hpp"

#include <numeric>
#include <utility>

namespace {

using ElementPointer = std::shared_ptr<Element>;
// Gets the pointers of component 0 for each block, then those of component 1, and so on.
using StateCall = std::function<int(bplim_limiter *limiter, void *const *data)>;

// More would pass for a hang under valgrind.
constexpr size_t MOST_VALUES = 100000;

// The least and the largest offset.
std::pair<int64_t, int64_t> range_of(const Block &block) {
    int64_t least = 0, most = 0;
    for (int64_t at : block.offsets) least = std::min(least, at), most = std::max(most, at);
    return {least, most};
}

// Component k lies k * stride after the first. Without a stride, each has an array of its own.
std::vector<Components> place(Random &random, const Shape &shape, int size,
                              const std::optional<int64_t> &stride, int64_t &end) {
    const int64_t bytes = shape.precision == BPLIM_PRECISION_SINGLE ? 4 : 8;
    std::vector<Components> blocks;
    size_t n_cells = 0;
    end = GUARD_BYTES;
    for (const Block &block : shape.blocks) {
        const auto [least, most] = range_of(block);
        const int64_t step = stride.value_or(most - least + random.from(1, 3)) * bytes;
        const int64_t first = end - bytes * least - std::min<int64_t>(step, 0) * (size - 1);
        blocks.emplace_back();
        for (int k = 0; k < size; k++)
            blocks.back().push_back({block, 0, n_cells, bytes, first + k * step});
        end += bytes * (most - least + 1) + std::abs(step) * (size - 1);
        n_cells += block.n_cells();
    }
    end += GUARD_BYTES;
    return blocks;
}

// Each dof is the average's, plus a share of the way to another state, less what that adds to the
// average.
void fill_cell(Random &random, const Components &block, int64_t cell, const StateLimiter &limiter,
               const State &sizes, State average, double slope, Memory &memory) {
    const Block &cells = block[0].block;
    const int64_t n = cells.n_dofs();
    const bool is_curved = !cells.cell_means.empty() && !cells.is_weightless(cell);
    const double ones[] = {1}, *unit = cells.element ? cells.element->unit.data() : ones;
    const double *mean = is_curved       ? &cells.cell_means[cell * n]
                         : cells.element ? cells.element->mean.data()
                                         : ones;
    const double volume = std::inner_product(mean, mean + n, unit, 0.0);
    std::vector<State> changes(n, State(block.size()));
    State constant = average;
    for (int64_t j = 0; j < n && cells.element; j++) {
        const State other = limiter.random_state(sizes, 0.1);
        for (size_t k = 0; k < block.size(); k++) {
            changes[j][k] = slope * (other[k] - average[k]) / n;
            constant[k] -= changes[j][k] * mean[j] / volume;
        }
    }
    if (limiter.label_of(block[0].first_cell + cell) < 0)
        constant.assign(block.size(), random.wild_real());
    for (int64_t j = 0; j < n; j++)
        for (size_t k = 0; k < block.size(); k++)
            block[k].write(memory, cell * n + j, changes[j][k] + constant[k] * unit[j]);
}

void fill(Random &random, const std::vector<Components> &blocks, const StateLimiter &limiter,
          int stages, Memory &memory) {
    const State sizes = limiter.random_sizes();
    const double bad_share = stages == BPLIM_STAGES_POINTS ? 0 : random.pick({0.0, 0.1, 0.1, 0.5});
    const double roughness = random.pick({1e-15, 1e-6, 0.01, 0.3}),
                 noise = random.pick({0., 0., 0., 0., 1e-8});
    const bool has_density = limiter.density != BPLIM_DENSITY_NONE;
    const double slope = random.pick({0.0, 1e-15, 0.1, 1.0, 30.0}) * (has_density ? 1e-3 : 1);
    for (const Components &block : blocks) {
        for (int64_t cell = 0; cell < block[0].block.n_cells(); cell++) {
            State average = limiter.random_state(sizes, random.chance(bad_share) ? roughness : 0);
            for (double &value : average) value *= 1 + noise * random.between(-1, 1);
            fill_cell(random, block, cell, limiter, sizes, average, slope, memory);
        }
        while (block[0].block.n_cells() > 0 && random.is_wild())
            block[random.below(block.size())].write(
                memory, random.below(block[0].block.offsets.size()), random.wild_real());
    }
}

int call_on(const StateCall &call, bplim_limiter *limiter, const std::vector<Components> &blocks,
            Memory &memory) {
    std::vector<void *> data;
    for (size_t k = 0; !blocks.empty() && k < blocks[0].size(); k++)
        for (const Components &block : blocks) data.push_back(&memory[block[k].origin]);
    return call(limiter, data.data());
}

void note_a_change(const StateLimiter &limiter, int precision) {
    note(limiter.is_gas()                        ? "states: gas changed"
         : limiter.density == BPLIM_DENSITY_NONE ? "states: fractions changed"
                                                 : "states: densities changed");
    if (precision == BPLIM_PRECISION_SINGLE) note("states: floats changed");
    if (limiter.repair == BPLIM_REPAIR_NONE) note("states: cells were clipped");
    if (limiter.regions) note("states: regions changed");
    if (limiter.fallbacks() > 0) note("states: a fallback was taken");
}

void check_counts(const StateLimiter &limiter, int stages, bool is_unchanged) {
    int64_t bad_cells, scaled_cells, sweeps;
    MUST(bplim_limiter_get_bad_cells, limiter.handle, &bad_cells);
    MUST(bplim_limiter_get_scaled_cells, limiter.handle, &scaled_cells);
    MUST(bplim_limiter_get_flux_sweeps, limiter.handle, &sweeps);
    // Step II alone mends an average that is off by round-off, and does not count it.
    if (bad_cells + scaled_cells == 0 && stages != BPLIM_STAGES_POINTS)
        EXPECT(is_unchanged), note("states: a good field was spared");
    if (scaled_cells > 0) note("states: a cell was scaled");
    if (sweeps > 0 && !is_unchanged) note("states: least flux moved mass");
}

void check_call(Random &random, StateLimiter &limiter, const Shape &shape, int stages,
                const std::optional<int64_t> &component_stride, const StateCall &call) {
    int64_t n_cells = 0, n_bytes;
    size_t n_values = 0;
    for (const Block &block : shape.blocks)
        n_cells += block.n_cells(),
            n_values += (range_of(block).second - range_of(block).first) / 8 + block.offsets.size();
    if (n_values * limiter.size() > MOST_VALUES) return;
    limiter.prepare_for_states(n_cells);
    const auto blocks =
        place(random, shape, std::max(limiter.size(), 1), component_stride, n_bytes);
    Memory before(n_bytes, GHOST);
    if (limiter.size() > 0) fill(random, blocks, limiter, stages, before);

    const std::vector<double> report = limiter.report();
    const int64_t n_potentials =
        n_cells * (limiter.n_fractions() + (limiter.sum == BPLIM_SUM_AT_MOST_ONE));
    std::vector<double> potential = limiter.potential(n_potentials);
    potential.resize(n_potentials);
    Memory after = before;
    trace("%lld cells, state of %d, gas %d, sum %d, density %d, repair %d, stages %d, precision %d",
          static_cast<long long>(n_cells), limiter.size(), limiter.dimension, limiter.sum,
          limiter.density, limiter.repair, stages, shape.precision);
    const int status = call_on(call, limiter.handle, blocks, after);
    hash_result(after.data(), after.size());
    if (status < 0) {
        EXPECT(after == before && same_bits(limiter.report(), report));
        if (status == BPLIM_ERROR_NOT_CONVERGED && limiter.should_converge())
            note("states: Newton gave up");
        if (limiter.repair == BPLIM_REPAIR_NONE && limiter.has_honest_ranks())
            EXPECT(status != BPLIM_ERROR_INFEASIBLE && status != BPLIM_ERROR_NOT_CONVERGED);
        return note("states: limiting failed");
    }
    limiter.n_reported_regions = limiter.regions ? limiter.regions->count : 0;
    std::vector<Placed> all;
    for (const Components &block : blocks)
        for (const Placed &placed : block) all.push_back(placed);
    check_ghosts(all, after);
    if (!limiter.has_honest_ranks()) return;

    EXPECT(!limiter.must_refuse());
    check_states(blocks, limiter, stages, status, before, after);
    if (limiter.keeps_changes && stages != BPLIM_STAGES_POINTS) {
        const std::vector<double> changes = limiter.changes(n_cells * limiter.size());
        for (const Components &block : blocks)
            for (int k = 0; k < limiter.size(); k++)
                check_changes(block[k], k, limiter.size(), limiter, changes, before, after);
    }
    check_counts(limiter, stages, after == before);
    if (after != before) note_a_change(limiter, shape.precision);
    if (status > 0) note("states: the bounds were kept");

    // But for the potential, neither the refused calls nor the earlier fields may have left a
    // trace.
    if (!limiter.has_honest_halo() || !random.chance(0.3)) return;
    bplim_limiter *replica = limiter.replica();
    MUST(bplim_limiter_set_flux_potential, replica, n_potentials, potential.data());
    const double wildness = std::exchange(random.wildness, 0);
    EXPECT(call_on(call, replica, blocks, before) == status && before == after);
    random.wildness = wildness;
    MUST(bplim_limiter_destroy, replica);
}

int random_stages(Random &random, const ElementPointer &element) {
    if (random.chance(0.5)) return BPLIM_STAGES_BOTH;
    return element || random.is_wild() ? random.constant(BPLIM_STAGES_AVERAGES, BPLIM_STAGES_BOTH)
                                       : BPLIM_STAGES_AVERAGES;
}

// Makes room for the other components beside each value.
void spread(Block &block, int size) {
    for (int64_t &offset : block.offsets) offset *= size;
}

void limit_array(Random &random, StateLimiter &limiter, const ElementPointer &element) {
    Shape shape = {BPLIM_PRECISION_DOUBLE, {contiguous_block(random, element)}};
    Block &block = shape.blocks[0];
    spread(block, std::max(limiter.size(), 1));
    check_call(random, limiter, shape, BPLIM_STAGES_BOTH, 1, [&](auto handle, auto data) {
        double *values = static_cast<double *>(data[0]);
        if (limiter.size() > 0 && limiter.has_honest_ranks() && random.chance(0.05))
            EXPECT(CALL(bplim_limit_averages, handle, block.n_cells(), values) < 0);
        return CALL(bplim_limit_states, maybe_wrong(random, handle), block.element_handle(),
                    random.is_wild() ? random.impossible_count() : block.n_cells(),
                    random.or_null(values));
    });
}

void limit_strided(Random &random, StateLimiter &limiter, const ElementPointer &element) {
    StridedBlock block = strided_block(random, element);
    const auto [least, most] = range_of(block);
    int64_t stride = most - least + random.from(1, 3);
    if (const int size = limiter.size() + random.below(2);
        block.is_modest && size > 0 && random.chance(0.5)) {
        // The stride of an axis with one cell may be anything.
        const auto widen = [=](int64_t &step) { step = uint64_t(step) * size; };
        spread(block, size), widen(block.dof_stride), stride = 1;
        for (int64_t &step : block.strides) widen(step);
    }
    // A small stride may make the components overlap, and a huge one has no memory behind it.
    if (random.is_wild()) stride = random.from(-3, 3);
    if (random.chance(0.2)) stride = -stride;
    const Shape shape = {random.constant(BPLIM_PRECISION_DOUBLE, BPLIM_PRECISION_SINGLE), {block}};
    const int stages = random_stages(random, element);
    check_call(random, limiter, shape, stages, stride, [&](auto handle, auto data) {
        const bool is_huge = !block.offsets.empty() && random.is_wild();
        return CALL(bplim_limit_states_strided, maybe_wrong(random, handle), block.element_handle(),
                    stages, shape.precision, random.or_null(block.extents.data()),
                    random.or_null(block.strides.data()), block.dof_stride,
                    is_huge ? random.pick({INT64_MIN, INT64_MAX, INT64_MAX / 4}) : stride,
                    block.is_modest ? random.or_null(data[0]) : nullptr);
    });
}

void limit_layout(Random &random, StateLimiter &limiter, const ElementPointer &element) {
    const Layout layout(random, element);
    if (!layout.is_modest) return;
    const int stages = random_stages(random, element);
    const auto stride = random.is_wild() ? std::optional<int64_t>(random.below(3)) : std::nullopt;
    check_call(random, limiter, layout, stages, stride, [&](auto handle, auto blocks) {
        std::vector<void *> data(blocks, blocks + layout.blocks.size() * limiter.size());
        if (!data.empty() && random.is_wild()) data[random.below(data.size())] = nullptr;
        return CALL(bplim_limit_states_field, maybe_wrong(random, handle),
                    maybe_wrong(random, layout.handle), stages, random.count(data.size()),
                    random.or_null(data.data()));
    });
}

} // namespace

void call_states(Random &random) {
    StateLimiter limiter(random);
    ElementPointer element;
    for (int n_calls = random.from(1, 24); n_calls > 0; n_calls--) switch (random.below(10)) {
        case 0: element = random.chance(0.8) ? random_element(random) : nullptr; break;
        case 1:
        case 2: limit_array(random, limiter, element); break;
        case 3: limit_strided(random, limiter, element); break;
        case 4: limit_layout(random, limiter, element); break;
        default: limiter.change_a_state_setting();
        }
}
