// The values of a block in the memory of a call, read apart from the library.
#pragma once

#include "balances.hpp"
#include "blocks.hpp"

using Memory = std::vector<uint8_t>;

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

// A sum, and the sum of its terms' magnitudes.
struct Sum {
    Wide value = 0, size = 0;
    void add(Wide term) { value += term, size += std::abs(term); }
};

// With an element, the size is that of the dofs from which the average is formed.
inline Sum average_of(const Placed &placed, int64_t cell, const Memory &memory) {
    const Block &block = placed.block;
    const int64_t n = block.n_dofs();
    Sum sum, volume;
    if (!block.element) return sum.add(placed.read(memory, cell)), sum;
    const bool is_curved = !block.cell_means.empty() && !block.is_weightless(cell);
    const double *mean = is_curved ? &block.cell_means[cell * n] : block.element->mean.data();
    for (int64_t j = 0; j < n; j++) {
        sum.add(Wide(mean[j]) * placed.read(memory, cell * n + j));
        volume.add(Wide(mean[j]) * block.element->unit[j]);
    }
    return {sum.value / volume.value,
            sum.size / volume.value * (n + 2) * volume.size / volume.value};
}

inline Wide peak_of(const Placed &placed, int64_t cell, const Memory &memory) {
    const Element &element = *placed.block.element;
    Wide peak = 0;
    for (int64_t entry = 0, n = element.n_dofs; entry < n * element.n_points; entry++)
        peak = std::max(
            peak, std::abs(Wide(element.basis[entry]) * placed.read(memory, cell * n + entry % n)));
    return peak;
}

inline bool is_unchanged(const Placed &placed, int64_t cell, const Memory &before,
                         const Memory &after) {
    for (int64_t n = placed.block.n_dofs(), value = cell * n; value < (cell + 1) * n; value++)
        if (memcmp(&before[placed.byte_of(value)], &after[placed.byte_of(value)],
                   placed.value_bytes))
            return false;
    return true;
}

// The changes that the limiter has kept must be those of the averages in memory. `size` is 1 but for states.
inline void check_changes(const Placed &placed, int component, int size, const Limiter &limiter,
                          const std::vector<double> &changes, const Memory &before,
                          const Memory &after) {
    for (int64_t cell = 0; cell < placed.block.n_cells(); cell++) {
        const double change = changes.at((placed.first_cell + cell) * size + component);
        if (is_unchanged(placed, cell, before, after)) {
            EXPECT(change == 0);
            continue;
        }
        EXPECT(limiter.label_of(placed.first_cell + cell) >= 0);
        const Sum u = average_of(placed, cell, before), x = average_of(placed, cell, after);
        if (!(std::abs(change - (x.value - u.value)) <= 4 * DBL_EPSILON * (u.size + x.size) + 1e-290))
            finding("the change of cell %zu is %.17g, but its average went from %.20Lg to %.20Lg",
                    placed.first_cell + cell, change, u.value, x.value);
        note(size == 1 ? "a change was checked" : "a state's change was checked");
    }
}

// No byte may belong to two values, and no other byte may have changed.
inline void check_ghosts(const std::vector<Placed> &all, Memory after) {
    std::vector<bool> is_taken(after.size());
    for (const Placed &placed : all)
        for (size_t value = 0; value < placed.block.offsets.size(); value++)
            for (int64_t byte = placed.byte_of(value), left = placed.value_bytes; left--; byte++) {
                EXPECT(!is_taken[byte]);
                is_taken[byte] = true, after[byte] = GHOST;
            }
    EXPECT(after == Memory(after.size(), GHOST));
}
