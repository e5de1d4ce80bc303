#include "partitions.hpp"

#include <cfloat>
#include <cmath>
#include <vector>

#include "checked.hpp"
#include "harness.hpp"

namespace {

int reduce_alone(double *, int64_t, int, void *) { return 0; }

// One rank has no peers. At times it fails, or mistakes its number.
int transport(int n_peers, const int *, const int64_t *, const double *, const int64_t *, double *,
              int *rank, void *context) {
    Random &random = *static_cast<Random *>(context);
    EXPECT(n_peers == 0);
    *rank = random.constant(0, 0);
    return random.constant(0, 0);
}

// Slabs along the first axis, which at times overlap or leave the grid. Returns the number of cells.
int64_t set_subgrid(Random &random, bplim_limiter *limiter) {
    const int dimension = random.from(1, 3);
    std::vector<int64_t> whole, starts, cells;
    std::vector<int> periodic;
    std::vector<double> spacing;
    for (int axis = 0; axis < 3; axis++) {
        whole.push_back(random.from(1, 9)), periodic.push_back(random.constant(0, 1));
        spacing.push_back(random.real(random.decades(-2, 2)));
    }
    int64_t n_boxes = 0, n_cells = 0;
    for (int64_t first = 0, len; first < whole[0]; first += len, n_boxes++) {
        int64_t size = len = random.from(0, whole[0] - first);
        for (int axis = 0; axis < dimension; axis++) {
            starts.push_back(random.integer(axis ? 0 : first - random.chance(0.03)));
            cells.push_back(random.integer(axis ? whole[axis] : len));
            if (axis > 0) size *= whole[axis];
        }
        n_cells += size;
    }
    for (int64_t &len : whole) len = random.integer(len);
    CALL(bplim_limiter_set_subgrid, limiter, random.is_wild() ? random.pick({-1, 0, 4}) : dimension,
         random.or_null(whole.data()), random.chance(0.5) ? periodic.data() : nullptr,
         random.chance(0.5) ? spacing.data() : nullptr, random.count(n_boxes),
         random.or_null(starts.data()), random.or_null(cells.data()));
    return n_cells;
}

// Most names come once or twice.
int64_t set_sides(Random &random, bplim_limiter *limiter) {
    const int64_t n_cells = random.from(1, 60), width = random.from(1, 4);
    const int base = random.constant(0, 1);
    std::vector<int64_t> cells, names;
    std::vector<double> conductances;
    for (int face = random.from(0, 120); face > 0; face--)
        for (int side = random.chance(0.003) ? 3 : random.from(1, 2); side > 0; side--) {
            cells.push_back(random.integer(random.below(n_cells) + (base == 1)));
            for (int64_t k = 0; k < width; k++) names.push_back(4 * face + (k + side) % width);
            conductances.push_back(random.real(random.chance(0.1) ? 0 : random.decades(-3, 3)));
        }
    CALL(bplim_limiter_set_sides, limiter, random.count(cells.size()), random.or_null(cells.data()),
         base, random.count(width), random.or_null(names.data()),
         random.chance(0.5) ? conductances.data() : nullptr);
    return n_cells;
}

int copy_owners(double *values, int64_t n_cells, int64_t n_ghosts, void *owners) {
    for (int64_t ghost = 0; ghost < n_ghosts; ghost++)
        values[n_cells + ghost] = values[static_cast<const int64_t *>(owners)[ghost]];
    return 0;
}

// Each face goes through the halo, and is listed from both ends, at times in single precision. The
// call must be refused exactly if one end is spoilt.
void call_with_halo(Random &random) {
    const int64_t n_cells = random.from(3, 30);
    const double decades = random.pick({0, 3, 30});
    std::vector<int64_t> cells, owners;
    std::vector<double> conductances;
    for (int face = random.from(1, 90); face > 0; face--) {
        const int64_t ends[] = {random.below(n_cells), random.below(n_cells)};
        const double conductance = random.chance(0.1) ? 0 : random.decades(-decades, decades);
        for (int end : {0, 1}) {
            cells.insert(cells.end(), {ends[end], n_cells + int64_t(owners.size())});
            owners.push_back(ends[1 - end]);
            conductances.push_back(random.chance(0.3) ? float(conductance) : conductance);
        }
    }
    // The last face is the one to spoil, and is too large to hide among others of the same cells.
    cells.end()[-4] = owners.back() = 0, cells.end()[-2] = owners.end()[-2] = 1;
    conductances.end()[-2] = conductances.back() = std::pow(10, decades);
    const int fault = random.below(6);
    if (fault == 0) owners.back() = 2;
    if (fault == 1) cells.resize(cells.size() - 2);
    if (fault == 2) conductances.back() *= random.pick({0., 0.9, 2.});
    // The neighbours repair asks of a conductance only whether it is 0.
    const int repair = random.pick({BPLIM_REPAIR_NEIGHBORS, BPLIM_REPAIR_LEAST_FLUX});
    const bool is_spoilt =
        fault < 2 || (fault == 2 && (repair == BPLIM_REPAIR_LEAST_FLUX || conductances.back() == 0));

    bplim_limiter *limiter = nullptr;
    MUST(bplim_limiter_create, &limiter);
    MUST(bplim_limiter_set_bounds, limiter, 0.0, 1.0);
    MUST(bplim_limiter_set_repair, limiter, repair);
    MUST(bplim_limiter_set_allreduce, limiter, random.chance(0.5) ? reduce_alone : nullptr, nullptr);
    MUST(bplim_limiter_set_faces, limiter, int64_t(cells.size() / 2), cells.data(), 0, conductances.data());
    MUST(bplim_limiter_set_halo, limiter, int64_t(owners.size()), copy_owners, owners.data());
    std::vector<double> before(n_cells, 0.5);
    before[random.below(n_cells)] = 1.25;
    std::vector<double> after = before;
    const int status = bplim_limit_averages(limiter, n_cells, after.data());
    EXPECT(status == BPLIM_SUCCESS || (after == before && strstr(bplim_last_error(), "to ghost cell")));
    checked("bplim_limit_averages", status);
    EXPECT(status == (is_spoilt ? BPLIM_ERROR_INVALID_ARGUMENT : BPLIM_SUCCESS));
    MUST(bplim_limiter_destroy, limiter);
}

} // namespace

void call_partitions(Random &random) {
    call_with_halo(random);
    bplim_limiter *limiter = nullptr;
    MUST(bplim_limiter_create, &limiter);
    MUST(bplim_limiter_set_bounds, limiter, 0.0, 1.0);
    for (int n_calls = random.from(1, 8); n_calls > 0; n_calls--) {
        MUST(bplim_limiter_set_repair, limiter, random.pick({BPLIM_REPAIR_NEIGHBORS, BPLIM_REPAIR_LEAST_FLUX}));
        MUST(bplim_limiter_set_allreduce, limiter, random.chance(0.5) ? reduce_alone : nullptr, nullptr);
        MUST(bplim_limiter_set_transport, limiter, random.chance(0.9) ? transport : nullptr, &random);
        std::vector<double> before((random.chance(0.5) ? set_subgrid : set_sides)(random, limiter));
        for (double &value : before) value = random.between(-0.2, 1.2);
        std::vector<double> after = before;
        const int status = CALL(bplim_limit_averages, limiter, int64_t(after.size()), after.data());
        hash_result(after.data(), after.size() * sizeof(double));
        if (status < 0) {
            EXPECT(after == before);
            continue;
        }
        if (after != before) note("a partition's field changed");
        long double defect = 0, size = 0;
        for (size_t cell = 0; cell < after.size(); cell++) {
            EXPECT(after[cell] >= 0 && after[cell] <= 1);
            defect += static_cast<long double>(after[cell]) - before[cell];
            size += std::fmax(std::abs(before[cell]), after[cell]);
        }
        EXPECT(std::abs(defect) <= 4 * DBL_EPSILON * size);
    }
    MUST(bplim_limiter_destroy, limiter);
}
