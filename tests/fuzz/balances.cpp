#include "balances.hpp"

#include <algorithm>
#include <map>

namespace {

constexpr Wide LEAST_MASS = 1e-290;

struct Balance {
    Total defect;
    Wide allowed = LEAST_MASS;
    bool is_surely_good = true, is_unchanged = true;
};

void check_audit(const Limiter &limiter, Wide defect, Wide allowed) {
    const std::optional<double> reported = limiter.stored_mass_defect();
    EXPECT(reported.has_value() == limiter.audits);
    // A mass that overflows cannot be weighed.
    if (!reported || allowed / DBL_EPSILON > 1e300) return;
    if (!(std::abs(*reported - defect) <= allowed + DBL_EPSILON * std::abs(defect)))
        finding("the audit gives %.17g, but the stored mass is off by %.17Lg", *reported, defect);
    note("an audit was checked");
}

void check_regions(const std::vector<Cell> &cells, const std::vector<int> &outcomes,
                   const Limiter &limiter, bool has_target, int n_ranks) {
    std::vector<Balance> balances(outcomes.size());
    Wide fine_round_off = LEAST_MASS;
    for (size_t index = 0; index < cells.size(); index++) {
        if (limiter.label_of(index) < 0) continue;
        const Cell &cell = cells[index];
        Balance &balance = balances[limiter.label_of(index)];
        balance.defect.add(cell.volume * (cell.after - (has_target ? 0 : cell.before)));
        balance.allowed += cell.volume * cell.round_off;
        balance.is_surely_good &= cell.is_surely_good, balance.is_unchanged &= cell.is_unchanged;
        fine_round_off += cell.volume * cell.fine_round_off;
    }
    Total all;
    for (size_t region = 0; region < balances.size(); region++) {
        auto &[defect, allowed, is_surely_good, is_unchanged] = balances[region];
        if (has_target)
            defect.add(-Wide(limiter.target_masses->at(region)) / (limiter.is_local() ? 1 : n_ranks));
        const bool keeps_mass =
            outcomes[region] != BPLIM_KEPT_BOUNDS && limiter.repair != BPLIM_REPAIR_NONE;
        if (keeps_mass && !(std::abs(defect.value()) <= allowed))
            finding("the mass of region %zu is off by %Lg, where %Lg is allowed", region,
                    defect.value(), allowed);
        if (is_surely_good && !has_target && !is_unchanged && limiter.has_honest_halo())
            finding("region %zu was within its bounds, and has changed", region);
        all.add(defect.value());
        fine_round_off += DBL_EPSILON * std::abs(defect.value());
    }
    check_audit(limiter, n_ranks * all.value(), n_ranks * fine_round_off);
}

Wide nearest_allowed(const std::vector<Cell> &cells, size_t index, const Limiter &limiter) {
    return std::clamp<Wide>(cells[index].before, limiter.lower_of(index), limiter.upper_of(index));
}

// A bound that is no float lies within the round-off of the cell that it clips.
void check_clipping(const std::vector<Cell> &cells, const Limiter &limiter) {
    for (size_t index = 0; index < cells.size(); index++) {
        if (limiter.label_of(index) < 0) continue;
        const Cell &cell = cells[index];
        if (!(std::abs(cell.after - nearest_allowed(cells, index, limiter)) <= 2 * cell.round_off))
            finding("cell %zu went from %Lg to %Lg, not to its bound", index, cell.before, cell.after);
        EXPECT(cell.is_unchanged || !cell.is_surely_good);
        if (!cell.is_unchanged) note("a cell was only clipped");
    }
}

bool is_closed(const Face &face, const Limiter &limiter, int64_t n_cells) {
    const auto label_of = [&](int64_t cell) {
        if (cell < n_cells) return limiter.label_of(cell);
        return limiter.is_local() ? -1 : limiter.label_of(limiter.owners[cell - n_cells] % n_cells);
    };
    return face.conductance == 0 || std::min(face.first, face.second) >= n_cells ||
           label_of(face.first) < 0 || label_of(face.first) != label_of(face.second);
}

// Whether each face through the halo is listed from both of its ends, as the host must.
bool halo_is_mutual(const Limiter &limiter, int64_t n_cells) {
    std::map<std::tuple<int64_t, int64_t, double>, int> surplus;
    for (const auto &[first, second, conductance] : limiter.faces)
        if (const auto [cell, ghost] = std::minmax(first, second); cell < n_cells && ghost >= n_cells) {
            const int64_t owner = limiter.owners.at(ghost - n_cells) % n_cells;
            surplus[{cell, owner, conductance}]++, surplus[{owner, cell, conductance}]--;
        }
    return std::all_of(surplus.begin(), surplus.end(), [](auto &entry) { return !entry.second; });
}

// What the faces do not explain is the finish's. That clips its share, and puts it back elsewhere.
void check_faces(const std::vector<Cell> &cells, const Limiter &limiter, bool finish_is_known) {
    const int64_t n_cells = cells.size();
    const std::vector<double> masses = limiter.face_masses();
    EXPECT(masses.size() == limiter.faces.size());
    std::vector<Wide> outflows(n_cells + limiter.owners.size());
    Wide carried = 0, violation = 0, unexplained = 0, allowed = LEAST_MASS;
    for (size_t index = 0; index < masses.size(); index++) {
        const Face &face = limiter.faces[index];
        if (!std::isfinite(masses[index]) || (masses[index] != 0 && is_closed(face, limiter, n_cells)))
            finding("face %zu carried %g", index, masses[index]);
        outflows.at(face.first) += masses[index], outflows.at(face.second) -= masses[index];
        carried += std::abs(masses[index]);
    }
    for (int64_t index = 0; index < n_cells; index++) {
        const Cell &cell = cells[index];
        violation += cell.volume * std::max({Wide(0), cell.before - limiter.upper_of(index),
                                             limiter.lower_of(index) - cell.before});
        unexplained += std::abs(cell.volume * (cell.after - cell.before) + outflows[index]);
        allowed += 4 * cell.volume * cell.round_off;
        // The share leaves out what unfinished sweeps have put into cells without a volume.
        if (cell.volume == 0) allowed += 2 * std::abs(outflows[index]);
    }
    double share;
    MUST(bplim_limiter_get_finish_share, limiter.handle, &share);
    EXPECT(share >= 0);
    // The violation is itself known only to round-off.
    allowed += 2 * share * (violation + allowed) + 64 * DBL_EPSILON * carried;
    if (finish_is_known && unexplained > allowed && halo_is_mutual(limiter, n_cells))
        finding("the faces leave %Lg unexplained, but the finish got %g of %Lg", unexplained, share,
                violation);
    if (carried == 0) return;
    note(limiter.repair == BPLIM_REPAIR_NEIGHBORS ? "neighbours took mass" : "least flux moved mass");
    if (std::any_of(outflows.begin() + n_cells, outflows.end(), [](Wide mass) { return mass != 0; }))
        note("mass crossed the halo");
}

} // namespace

std::vector<int> outcomes_of(const Limiter &limiter, int n_ranks) {
    int64_t n_infeasible;
    MUST(bplim_limiter_get_infeasible_regions, limiter.handle, &n_infeasible);
    const int relaxed = limiter.if_infeasible == BPLIM_INFEASIBLE_KEEP_MASS     ? BPLIM_KEPT_MASS
                        : limiter.if_infeasible == BPLIM_INFEASIBLE_KEEP_BOUNDS ? BPLIM_KEPT_BOUNDS
                                                                                : BPLIM_SUCCESS;
    const std::vector<int> outcomes = limiter.regions ? limiter.region_reports().statuses
                                                      : std::vector{n_infeasible ? relaxed : 0};
    int64_t n_relaxed = 0;
    for (int outcome : outcomes) EXPECT(outcome == 0 || outcome == relaxed), n_relaxed += outcome > 0;
    EXPECT(n_infeasible == n_relaxed * (limiter.is_local() ? n_ranks : 1));
    return outcomes;
}

void check_balances(const std::vector<Cell> &cells, const std::vector<int> &outcomes,
                    const Limiter &limiter, int stages, int n_ranks) {
    const bool has_step_one = stages != BPLIM_STAGES_POINTS;
    const bool has_target = limiter.target_masses && has_step_one;
    check_regions(cells, outcomes, limiter, has_target, n_ranks);
    if (limiter.repair == BPLIM_REPAIR_NONE) check_clipping(cells, limiter);
    const bool has_changed =
        std::any_of(cells.begin(), cells.end(), [](const Cell &cell) { return !cell.is_unchanged; });
    if (has_changed && outcomes.size() > 1)
        note(limiter.is_local() ? "local regions changed" : "shared regions changed");
    if (has_step_one && limiter.uses_faces() && limiter.has_honest_halo())
        check_faces(cells, limiter, !has_target && outcomes == std::vector<int>(outcomes.size()));
}
