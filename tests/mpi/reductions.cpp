// How many reductions a call makes. It prints the tables of docs/mpi.md.
#include <cstdio>

#include "piece.hpp"

namespace {

constexpr std::size_t n_cells = 1000000;
// The doubles in the first message and in later ones, and what a further field adds to each.
constexpr int first_length = 310, later_length = 160, more_first = 285, more_later = 145;

void print_messages(const char *field, int method) {
    if (rank != 0) return;
    std::printf("%-10s %-16s %3zu reductions: %4d doubles first, %4d last\n", field,
                method == BPLIM_METHOD_NEWTON ? "Newton" : "Douglas-Rachford", messages.size(),
                messages.front(), messages.back());
}

// Limits the fields one by one, then together, and returns how many reductions each took alone.
std::vector<std::size_t> count_reductions(const std::vector<Values> &fields, int method) {
    const char *const names[] = {"idle", "sparse", "dense"};
    std::vector<Values> alone = fields, together = fields;
    std::vector<std::size_t> counts;
    for (int field = 0; field < 3; ++field) {
        messages.clear();
        OK(limit_averages(Limiter(MPI_COMM_WORLD, method), alone[field]));
        print_messages(names[field], method);
        EXPECT(messages.front() == first_length && (field == 0 || messages.back() == later_length));
        counts.push_back(messages.size());
    }

    bplim_layout *layout;
    const int64_t extents[] = {length(fields[0]), 1, 1}, strides[] = {1, 0, 0};
    OK(bplim_layout_create(BPLIM_PRECISION_DOUBLE, &layout));
    OK(bplim_layout_add_strided(layout, nullptr, extents, strides, 0));
    Limiter first(MPI_COMM_WORLD, method), second(MPI_COMM_WORLD, method), third(MPI_COMM_NULL, method);
    bplim_limiter *limiters[] = {first, second, third};
    const bplim_layout *layouts[] = {layout, layout, layout};
    void *data[] = {together[0].data(), together[1].data(), together[2].data()};

    // A rank that lacks one limiter must still send a message of the full length.
    if (rank == 0) limiters[2] = nullptr;
    EXPECT(bplim_limit_fields(3, limiters, layouts, BPLIM_STAGES_AVERAGES, 3, data) == BPLIM_ERROR_NULL_POINTER);
    for (int field = 0; field < 3; ++field) EXPECT(same_bits(together[field], fields[field]));

    limiters[2] = third;
    messages.clear();
    OK(bplim_limit_fields(3, limiters, layouts, BPLIM_STAGES_AVERAGES, 3, data));
    print_messages("all three", method);
    EXPECT(messages.front() == first_length + 2 * more_first && messages[1] == later_length + more_later);
    EXPECT(messages.size() == *std::max_element(counts.begin(), counts.end()));
    for (int field = 0; field < 3; ++field) EXPECT(same_bits(together[field], alone[field]));
    OK(bplim_layout_destroy(layout));
    return counts;
}

struct Traffic {
    int reductions, exchanges;
};

// Of a call with Newton's method. Stripes along y are the regions.
Traffic count_traffic(const char *name, int repair, int scope = 0, int sweeps = 0) {
    constexpr int side = 128, n_regions = 16;
    Piece piece(MPI_COMM_WORLD, side, side);
    Limiter limiter(MPI_COMM_WORLD, BPLIM_METHOD_NEWTON);
    piece.attach_to(limiter);
    OK(bplim_limiter_set_repair(limiter, repair));
    OK(bplim_limiter_set_if_infeasible(limiter, BPLIM_INFEASIBLE_KEEP_BOUNDS));
    std::vector<int32_t> labels;
    for (int cell = 0; cell < piece.n_cells; ++cell) labels.push_back((piece.first + cell) % side * n_regions / side);
    if (scope) OK(bplim_limiter_set_regions(limiter, scope, n_regions, piece.n_cells, labels.data()));
    if (sweeps) OK(bplim_limiter_set_flux_tolerance(limiter, 0) || bplim_limiter_set_flux_max_sweeps(limiter, sweeps));
    Values values = piece.part_of(rough_drops(side, side));
    messages.clear();
    EXPECT(limit_averages(limiter, values) >= 0);
    if (rank == 0)
        std::printf("%-27s %3zu reductions of at most %4d doubles, %3d exchanges\n", name, messages.size(),
                    *std::max_element(messages.begin(), messages.end()), piece.exchanges);
    EXPECT(messages.front() == first_length);
    return {int(messages.size()), piece.exchanges};
}

void count_traffic_of_repairs() {
    const Traffic shift = count_traffic("shift", BPLIM_REPAIR_SHIFT);
    const Traffic shared = count_traffic("shift, 16 shared regions", BPLIM_REPAIR_SHIFT, BPLIM_REGIONS_SHARED);
    const Traffic local = count_traffic("shift, local regions", BPLIM_REPAIR_SHIFT, BPLIM_REGIONS_LOCAL);
    const Traffic proportional = count_traffic("proportional", BPLIM_REPAIR_PROPORTIONAL);
    const Traffic neighbors = count_traffic("neighbours", BPLIM_REPAIR_NEIGHBORS);
    const Traffic five = count_traffic("least flux, five sweeps", BPLIM_REPAIR_LEAST_FLUX, 0, 5);
    const Traffic cold = count_traffic("least flux, to 1e-5", BPLIM_REPAIR_LEAST_FLUX);
    EXPECT(shift.exchanges + shared.exchanges + local.exchanges + proportional.exchanges == 0);
    EXPECT(shared.reductions < 16 && local.reductions == 2 && proportional.reductions == 1);
    // A first call also checks the halo.
    const Traffic check = n_ranks > 1 ? Traffic{2, 3} : Traffic{1, 1};
    EXPECT(neighbors.reductions == 2 + check.reductions && neighbors.exchanges <= 6 + check.exchanges);
    EXPECT(five.reductions <= shift.reductions + 3 + check.reductions && five.exchanges < cold.exchanges);
}

} // namespace

void test_reductions() {
    running = "reductions";
    const std::vector<Values> fields{my_part(idle(n_cells)), my_part(sparse(n_cells)), my_part(dense(n_cells))};
    const auto newton = count_reductions(fields, BPLIM_METHOD_NEWTON);
    EXPECT(newton[0] == 1 && newton[1] > 1 && newton[1] <= 6);
    EXPECT(count_reductions(fields, BPLIM_METHOD_DOUGLAS_RACHFORD)[0] == 1);
    count_traffic_of_repairs();
}
