#include "fields.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace {

using Memory = std::vector<uint8_t>;
using Wide = long double;

// Ghosts and guard zones are NaN, as doubles and as floats.
constexpr uint8_t GHOST = 0xff;
constexpr int64_t GUARD_BYTES = 64;

// A block at its place in the one memory of a call.
struct Placed {
    const Block &block;
    size_t field, first_cell;
    int64_t value_bytes, origin;

    bool is_single() const { return value_bytes == sizeof(float); }
    Wide epsilon() const { return is_single() ? FLT_EPSILON : DBL_EPSILON; }
    int64_t byte_of(int64_t value) const { return origin + value_bytes * block.offsets[value]; }

    double read(const Memory &memory, int64_t value) const {
        float single;
        double full;
        memcpy(is_single() ? static_cast<void *>(&single) : &full, &memory[byte_of(value)],
               value_bytes);
        return is_single() ? single : full;
    }
    void write(Memory &memory, int64_t value, double full) const {
        const float single = static_cast<float>(full);
        memcpy(&memory[byte_of(value)], is_single() ? static_cast<const void *>(&single) : &full,
               value_bytes);
    }
};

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
        for (size_t j = 0; j < dofs.size(); j++)
            placed.write(memory, cell * dofs.size() + j,
                         dofs[j] + average * (block.element ? block.element->unit[j] : 1));
    }
    while (block.n_cells() > 0 && random.is_wild())
        placed.write(memory, random.below(block.offsets.size()), random.wild_real());
}

// A sum, and the sum of its terms' magnitudes.
struct Sum {
    Wide value = 0, size = 0;
    void add(Wide term) { value += term, size += std::abs(term); }
};

// With an element, the size is that of the dofs from which the average is formed.
Sum average_of(const Placed &placed, int64_t cell, const Memory &memory) {
    const Block &block = placed.block;
    const int64_t n = block.n_dofs();
    Sum sum, volume;
    if (!block.element) return sum.add(placed.read(memory, cell)), sum;
    const double *mean =
        block.cell_means.empty() ? block.element->mean.data() : &block.cell_means[cell * n];
    for (int64_t j = 0; j < n; j++) {
        sum.add(Wide(mean[j]) * placed.read(memory, cell * n + j));
        volume.add(Wide(mean[j]) * block.element->unit[j]);
    }
    return {sum.value / volume.value,
            sum.size / volume.value * (n + 2) * volume.size / volume.value};
}

// What an average loses if its dofs underflow.
Wide underflow_of(const Placed &placed) {
    Sum weights;
    for (int64_t j = 0; placed.block.element && j < placed.block.n_dofs(); j++)
        weights.add(placed.block.element->mean[j]);
    return weights.size * std::numeric_limits<double>::denorm_min();
}

Wide peak_of(const Placed &placed, int64_t cell, const Memory &memory) {
    const Element &element = *placed.block.element;
    Wide peak = 0;
    for (int64_t entry = 0, n = element.n_dofs; entry < n * element.n_points; entry++)
        peak = std::max(
            peak, std::abs(Wide(element.basis[entry]) * placed.read(memory, cell * n + entry % n)));
    return peak;
}

void check_within(const char *what, size_t cell, Wide value, Wide slack, const Limiter &limiter) {
    if (!(value + slack >= limiter.lower_of(cell) && value - slack <= limiter.upper_of(cell)))
        finding("%s of cell %zu is %.20Lg, outside [%.17g, %.17g] by more than %Lg", what, cell,
                value, limiter.lower_of(cell), limiter.upper_of(cell), slack);
}

// Summed as a host would. Only a table that gives a constant inexactly earns some slack.
void check_points(const Placed &placed, int64_t cell, const Memory &memory,
                  const Limiter &limiter) {
    const Element &element = *placed.block.element;
    const Wide least = placed.is_single() ? FLT_MIN : DBL_MIN;
    for (int64_t q = 0, n = element.n_dofs; q < element.n_points; q++) {
        double value = 0;
        Sum one, reach;
        for (int64_t j = 0; j < n; j++) {
            value += element.basis[q * n + j] * placed.read(memory, cell * n + j);
            one.add(Wide(element.basis[q * n + j]) * element.unit[j]);
            reach.add(element.basis[q * n + j]);
        }
        const Wide inexact =
            (std::abs(one.value - 1) + n * placed.epsilon() * one.size) * std::abs(value) +
            least * (1 + reach.size);
        const bool is_exact = element.unit[0] == 1 && element.basis[q * n] == 1 && one.size == 1;
        check_within("a point", placed.first_cell + cell, value, is_exact ? 0 : inexact, limiter);
    }
}

void check_field(const std::vector<Placed> &all, size_t field, const Limiter &limiter, int stages,
                 int status, Ranks ranks, const Memory &before, const Memory &after) {
    const bool has_target = limiter.target_mass && stages != BPLIM_STAGES_POINTS;
    Wide defect = has_target ? -Wide(*limiter.target_mass) / (ranks == Ranks::TWINS ? 2 : 1) : 0;
    Wide allowed = 1e-290, lost = 0;
    for (const Placed &placed : all)
        for (int64_t cell = 0; placed.field == field && cell < placed.block.n_cells(); cell++) {
            const Sum u = average_of(placed, cell, before), x = average_of(placed, cell, after);
            EXPECT(std::isfinite(x.size));
            // Step II alone takes for round-off what is so beside the cell's largest value.
            const Wide peak = stages == BPLIM_STAGES_POINTS ? peak_of(placed, cell, before) : 0;
            const Wide round_off = 4 * std::max({u.size, x.size, peak}) * placed.epsilon() +
                                   (placed.is_single() ? FLT_MIN : 1e-290) + underflow_of(placed);
            const size_t index = placed.first_cell + cell;
            // Compensated, since equal terms all round the same way.
            const Wide term = limiter.volume_of(index) * (x.value - (has_target ? 0 : u.value));
            const Wide sum = defect + term, part = sum - defect;
            lost += (defect - (sum - part)) + (term - part), defect = sum;
            allowed += limiter.volume_of(index) * round_off;
            if (status >= BPLIM_KEPT_MASS && limiter.may_keep_mass) continue;
            check_within("the average", index, x.value, placed.block.element ? round_off : 0,
                         limiter);
            if (placed.block.element && stages != BPLIM_STAGES_AVERAGES)
                check_points(placed, cell, after, limiter);
        }
    defect += lost;
    if (status != BPLIM_KEPT_BOUNDS && !(std::abs(defect) <= allowed))
        finding("the mass of field %zu is off by %Lg, where %Lg is allowed", field, defect,
                allowed);
}

// No byte may belong to two values, and no other byte may have changed.
void check_ghosts(const std::vector<Placed> &all, Memory after) {
    std::vector<bool> is_taken(after.size());
    for (const Placed &placed : all)
        for (size_t value = 0; value < placed.block.offsets.size(); value++)
            for (int64_t byte = placed.byte_of(value), left = placed.value_bytes; left--; byte++) {
                EXPECT(!is_taken[byte]);
                is_taken[byte] = true, after[byte] = GHOST;
            }
    EXPECT(after == Memory(after.size(), GHOST));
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
    std::vector<std::vector<double>> reports;
    for (const Field &field : fields)
        limiters.push_back(field.limiter->handle), reports.push_back(field.limiter->report());
    Memory after = before;
    const int status = call_on(call, limiters, all, after);
    if (status < 0) {
        EXPECT(after == before);
        for (size_t field = 0; field < fields.size(); field++)
            EXPECT(same_bits(fields[field].limiter->report(), reports[field]));
        return note("limiting failed");
    }
    check_ghosts(all, after);
    note(after == before ? "limiting changed nothing" : "limiting changed the field");
    if (status > 0)
        note(status == BPLIM_KEPT_MASS ? "limiting kept the mass" : "limiting kept the bounds");
    const Limiter &first = *fields[0].limiter;
    if (!first.has_honest_ranks()) return;
    for (size_t field = 0; field < fields.size(); field++)
        check_field(all, field, *fields[field].limiter, stages, status, first.ranks, before, after);

    // Neither the refused calls nor the earlier fields may have left a trace in the limiters.
    if (!random.chance(0.3)) return;
    for (size_t field = 0; field < fields.size(); field++)
        limiters[field] = fields[field].limiter->replica();
    const double wildness = std::exchange(random.wildness, 0);
    EXPECT(call_on(call, limiters, all, before) == status && before == after);
    random.wildness = wildness;
    for (bplim_limiter *replica : limiters) MUST(bplim_limiter_destroy, replica);
}
