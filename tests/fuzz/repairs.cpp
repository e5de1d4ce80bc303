// The limiter's settings and reports for regions, repairs, faces and halos.
#include "limiter.hpp"

#include <algorithm>
#include <array>

namespace {

// Beyond this, a thousand sweeps would pass for a hang, and a grid is not given memory.
constexpr int64_t MOST_SWEPT_CELLS = 20000, MOST_GRID_CELLS = 1000000;

int fill_ghosts(double *values, int64_t n_cells, int64_t n_ghosts, void *context) {
    const Limiter &limiter = *static_cast<Limiter *>(context);
    Random &random = limiter.random;
    EXPECT(n_ghosts == int64_t(limiter.owners.size()));
    for (int64_t ghost = 0; ghost < n_ghosts; ghost++) {
        if (limiter.halo == Halo::FORGETFUL && random.chance(0.02)) continue;
        double &value = values[n_cells + ghost];
        value = n_cells > 0 ? values[limiter.owners[ghost] % n_cells] : 0;
        if (limiter.halo == Halo::LYING && random.chance(0.05))
            value = random.pick({0.0, -value, value + 1, 2 * value, random.wild_real()});
    }
    return limiter.halo == Halo::FAILING && random.chance(0.1) ? random.pick({1, -1, INT_MIN}) : 0;
}

std::vector<Face> faces_of_grid(int dimension, const int64_t *cells, const int *periodic) {
    int64_t n_cells = 1;
    for (int axis = 0; axis < dimension; axis++) n_cells *= cells[axis];
    std::vector<Face> faces;
    if (n_cells > MOST_GRID_CELLS) return faces;
    for (int64_t axis = 0, stride = 1; axis < dimension; stride *= cells[axis++])
        for (int64_t cell = 0; cell < n_cells; cell++) {
            const bool is_last = cell / stride % cells[axis] == cells[axis] - 1;
            const int64_t next = cell + stride - (is_last ? stride * cells[axis] : 0);
            faces.push_back({cell, next, double(!is_last || (periodic && periodic[axis]))});
        }
    return faces;
}

// The array that a getter fills, or none if it refuses this length.
std::vector<double> read_array(const Limiter &limiter, const char *name, int64_t length,
                               int (*getter)(const bplim_limiter *, int64_t, double *)) {
    Output<double> out(length);
    const bool is_set = out.is_set_by(checked(name, getter(limiter.handle, length, out.data())));
    return is_set ? out.values() : std::vector<double>();
}

} // namespace

void Limiter::set_regions(int64_t n_cells) {
    const int scope = random.constant(BPLIM_REGIONS_SHARED, BPLIM_REGIONS_LOCAL);
    int64_t count = random.from(1, random.pick({1, 3, 20, 200}));
    const int64_t run = random.pick<int64_t>({1, 3, 8, 72, n_cells / count + 1});
    const double scattered = random.pick({0., 0., .1, 1.}), left_out = random.pick({0., 0., .1, .9});
    std::vector<int32_t> labels(n_cells);
    for (int64_t cell = 0; cell < n_cells; cell++)
        labels[cell] = random.chance(left_out)    ? random.pick({-1, -2, INT32_MIN})
                       : random.chance(scattered) ? random.below(count)
                                                  : cell / run % count;
    if (n_cells > 0 && random.is_wild())
        labels[random.below(n_cells)] = random.pick<int32_t>({int32_t(count), INT32_MAX});
    if (random.is_wild())
        count = random.pick<int64_t>({0, count - 1, 4096, 4097, random.impossible_count()});
    const int64_t n_labels = random.count(n_cells);
    const bool is_null = !random.or_null(&labels);
    if (!apply([=](bplim_limiter *it) {
            return CALL(bplim_limiter_set_regions, it, scope, count, n_labels,
                        is_null ? nullptr : labels.data());
        }))
        return;
    labels.resize(n_labels);
    for (int32_t label : labels) EXPECT(label < count);
    EXPECT(scope == BPLIM_REGIONS_LOCAL || count <= 4096);
    regions = Regions{scope, count, labels};
}

void Limiter::set_region_masses() {
    const int64_t n_regions = regions ? regions->count : random.below(3);
    std::vector<double> masses = reals(random, n_regions, 0, scale);
    const int64_t count = random.count(n_regions);
    if (!apply([=](bplim_limiter *it) {
            return CALL(bplim_limiter_set_region_masses, it, count, masses.data());
        }))
        return;
    masses.resize(count);
    target_masses = masses;
}

void Limiter::set_grid(int64_t n_cells) {
    const int dimension = random.constant(1, 3);
    std::array<int64_t, 3> cells = {n_cells, 1, 1};
    std::array<int, 3> periodic;
    for (int axis = 1; axis < std::min(dimension, 3); axis++) {
        cells[axis] = random.from(1, 12);
        while (cells[0] % cells[axis] != 0) cells[axis]--;
        cells[0] /= cells[axis];
        if (random.chance(0.5)) std::swap(cells[0], cells[axis]);
    }
    for (int axis = 0; axis < 3; axis++)
        cells[axis] = random.integer(cells[axis]), periodic[axis] = random.constant(0, 1);
    const bool has_cells = random.or_null(&cells), has_periodic = random.chance(0.7);
    if (apply([=](bplim_limiter *it) {
            return CALL(bplim_limiter_set_grid, it, dimension, has_cells ? cells.data() : nullptr,
                        has_periodic ? periodic.data() : nullptr);
        }))
        faces = faces_of_grid(dimension, cells.data(), has_periodic ? periodic.data() : nullptr);
}

// A chain with gaps, and chords. A face through the halo is listed from both of its ends.
void Limiter::set_faces(int64_t n_cells, bool has_halo) {
    const double decades = random.pick({0, 0, 1, 8, 150}), closed = random.pick({0., 0., .2});
    const double gaps = random.pick({0., 0., .1, 1.}), chords = random.pick({0., .3, .6});
    const bool has_conductances = random.chance(0.5);
    std::vector<Face> list;
    std::vector<int64_t> ghosts;
    const auto ghost_of = [&](int64_t cell) {
        return ghosts.push_back(cell), n_cells + int64_t(ghosts.size()) - 1;
    };
    const auto join = [&](int64_t a, int64_t b) {
        const double conductance = !has_conductances       ? 1
                                   : random.chance(closed) ? 0
                                                           : random.decades(-decades, decades);
        if (has_halo && random.chance(0.2)) {
            list.push_back({a, ghost_of(b), conductance});
            list.push_back({ghost_of(a), b, conductance});
        } else if (a != b) list.push_back({a, b, conductance});
    };
    for (int64_t cell = 1; cell < n_cells; cell++) {
        if (!random.chance(gaps)) join(cell - 1, cell);
        while (random.chance(chords)) join(cell, random.below(n_cells));
    }

    const int base = random.constant(0, 1);
    std::vector<int64_t> cells;
    std::vector<double> conductances;
    for (const Face &face : list) {
        cells.insert(cells.end(), {face.first + base, face.second + base});
        conductances.push_back(face.conductance);
    }
    if (!list.empty() && random.is_wild()) cells[random.below(cells.size())] = random.wild_integer();
    if (!list.empty() && has_conductances && random.is_wild())
        conductances[random.below(list.size())] = random.wild_real();
    const int64_t count = random.count(list.size());
    const bool is_null = !random.or_null(&cells);
    const std::vector<int32_t> narrow(cells.begin(), cells.end());
    const bool is_narrow =
        random.aside().chance(0.5) && std::equal(narrow.begin(), narrow.end(), cells.begin());
    if (apply([=](bplim_limiter *it) {
            const double *given = has_conductances ? conductances.data() : nullptr;
            return is_narrow ? CALL(bplim_limiter_set_faces_32, it, count,
                                    is_null ? nullptr : narrow.data(), base, given)
                             : CALL(bplim_limiter_set_faces, it, count,
                                    is_null ? nullptr : cells.data(), base, given);
        })) {
        faces.clear();
        for (int64_t face = 0; face < count; face++) {
            faces.push_back({cells[2 * face] - base, cells[2 * face + 1] - base, conductances[face]});
            const auto [first, second, conductance] = faces.back();
            EXPECT(first >= 0 && second >= 0 && first != second);
            EXPECT(conductance >= 0 && std::isfinite(conductance));
        }
    }
    if (has_halo) set_halo(random.chance(0.7) ? Halo::HONEST : Halo(random.from(2, 4)), ghosts);
}

void Limiter::set_halo(Halo kind, std::vector<int64_t> ghosts) {
    const int64_t count = random.count(ghosts.size());
    const bplim_halo_fn fill = kind == Halo::NONE ? nullptr : fill_ghosts;
    if (!apply(SETTER(bplim_limiter_set_halo, count, fill, this))) return;
    ghosts.resize(count);
    halo = kind, owners = ghosts;
}

void Limiter::set_potential(int64_t n_cells) {
    const std::vector<double> given = reals(random, n_cells, -scale, scale);
    const int64_t count = random.count(n_cells);
    if (apply([=](bplim_limiter *it) {
            return CALL(bplim_limiter_set_flux_potential, it, count, given.data());
        }))
        EXPECT(same_bits(potential(count), {given.begin(), given.begin() + count}));
}

void Limiter::prepare_repair_for(int64_t n_cells) {
    for (int n = random.below(4); n > 0; n--) change_a_repair_setting();
    if (random.chance(0.4)) set_regions(n_cells);
    else if (regions && (n_cells != int64_t(regions->labels.size()) || random.chance(0.3)) &&
             apply([](bplim_limiter *it) { return CALL(bplim_limiter_clear_regions, it); }))
        regions.reset();
    if (regions && random.chance(0.2)) set_region_masses();
    else if (target_masses && random.chance(0.7)) clear_target_mass();

    if (n_cells == n_prepared_cells && random.chance(0.7)) return;
    n_prepared_cells = n_cells;
    if (halo != Halo::NONE && !random.is_wild()) set_halo(Halo::NONE, {});
    if (random.chance(0.4)) set_grid(n_cells);
    else set_faces(n_cells, random.chance(0.4));
    if (random.chance(0.1)) set_potential(n_cells);
}

void Limiter::spare_a_large_field(int64_t n_cells) {
    while (n_cells > MOST_SWEPT_CELLS && !apply(SETTER(bplim_limiter_set_flux_max_sweeps, 10))) {}
}

void Limiter::change_a_repair_setting() {
    switch (random.below(14)) {
    case 0:
        if (int on = random.constant(0, 1); apply(SETTER(bplim_limiter_set_margin, on)))
            has_margin = on;
        return;
    case 1:
        if (int on = random.constant(0, 1); apply(SETTER(bplim_limiter_set_audit, on))) audits = on;
        return;
    case 2: apply(SETTER(bplim_limiter_set_flux_warm_start, random.constant(0, 1))); return;
    case 3:
        apply(SETTER(bplim_limiter_set_flux_tolerance,
                     random.real(random.chance(0.3) ? 0 : random.decades(-18, 0))));
        return;
    case 4:
        apply(SETTER(bplim_limiter_set_flux_max_sweeps,
                     std::min<int64_t>(random.integer(random.pick({1, 5, 8, 30, 300})), 2000)));
        return;
    case 5: return set_if_infeasible();
    case 6:
    case 7:
        if (int on = random.constant(0, 1); apply(SETTER(bplim_limiter_set_keep_changes, on)))
            keeps_changes = on;
        return;
    case 8:
    case 9:
        apply(SETTER(bplim_limiter_set_point_repair,
                     random.constant(BPLIM_POINT_REPAIR_SCALE, BPLIM_POINT_REPAIR_LEAST_CHANGE)));
        return;
    default:
        if (int choice = random.constant(BPLIM_REPAIR_SHIFT, BPLIM_REPAIR_NONE);
            apply(SETTER(bplim_limiter_set_repair, choice)))
            repair = choice;
    }
}

std::vector<double> Limiter::potential(int64_t n_cells) const {
    return read_array(*this, "bplim_limiter_get_flux_potential", n_cells,
                      bplim_limiter_get_flux_potential);
}

std::vector<double> Limiter::changes(int64_t n_values) const {
    return read_array(*this, "bplim_limiter_get_changes", n_values, bplim_limiter_get_changes);
}

std::vector<double> Limiter::face_masses() const {
    return read_array(*this, "bplim_limiter_get_face_masses", faces.size(),
                      bplim_limiter_get_face_masses);
}

RegionReports Limiter::region_reports() const {
    const int64_t n = n_reported_regions;
    Output<int> statuses(n);
    Output<int64_t> bad_cells(n);
    Output<double> reals(3 * n);
    MUST(bplim_limiter_get_region_reports, handle, n, statuses.data(), bad_cells.data(),
         reals.data(), reals.data() + n, reals.data() + 2 * n);
    EXPECT(statuses.is_set_by(0) && bad_cells.is_set_by(0) && reals.is_set_by(0));
    return {statuses.values(), bad_cells.values(), reals.values()};
}

std::optional<double> Limiter::stored_mass_defect() const {
    Output<double> defect;
    const int status = CALL(bplim_limiter_get_stored_mass_defect, handle, defect.data());
    return defect.is_set_by(status) ? std::optional(*defect) : std::nullopt;
}

std::vector<double> Limiter::harm() const {
    Output<double> masses(4);
    Output<int> warns;
    Output<const char *> text;
    MUST(bplim_limiter_get_clipped_mass, handle, masses.data(), masses.data() + 1);
    MUST(bplim_limiter_get_spread_mass, handle, masses.data() + 2, masses.data() + 3);
    MUST(bplim_limiter_get_summary, handle, warns.data(), text.data());
    EXPECT(masses.is_set_by(0) && warns.is_set_by(0) && text.is_set_by(0));
    EXPECT(*warns == (strstr(*text, "WARNING") != nullptr) && !strchr(*text, '\n'));
    return masses.values();
}

void Limiter::ask_wrongly() const {
    const int64_t n_regions = random.count(n_reported_regions);
    Output<double> regional(n_reported_regions), cellwise(n_prepared_cells), facewise(faces.size());
    if (regional.is_set_by(CALL(bplim_limiter_get_region_reports, maybe_wrong(random, handle),
                                n_regions, nullptr, nullptr, random.or_null(regional.data()),
                                nullptr, nullptr)))
        EXPECT(n_regions == n_reported_regions);
    cellwise.is_set_by(CALL(bplim_limiter_get_flux_potential, maybe_wrong(random, handle),
                            random.count(n_prepared_cells), random.or_null(cellwise.data())));
    Output<double> changed(n_prepared_cells);
    changed.is_set_by(CALL(bplim_limiter_get_changes, maybe_wrong(random, handle),
                           random.is_wild() ? random.impossible_count() : n_prepared_cells,
                           random.or_null(changed.data())));
    facewise.is_set_by(CALL(bplim_limiter_get_face_masses, maybe_wrong(random, handle),
                            random.count(faces.size()), random.or_null(facewise.data())));
    EXPECT(CALL(bplim_limiter_get_stored_mass_defect, maybe_wrong(random, handle), nullptr) < 0);
    Output<double> mass;
    Output<int> warns;
    EXPECT(!mass.is_set_by(CALL(bplim_limiter_get_clipped_mass, handle, mass.data(), nullptr)));
    EXPECT(!mass.is_set_by(CALL(bplim_limiter_get_spread_mass, handle, nullptr, mass.data())));
    EXPECT(!warns.is_set_by(CALL(bplim_limiter_get_summary, handle, warns.data(), nullptr)));
}
