// Subgrids and sides, through the transport of bplim_mpi.h.
#include "piece.hpp"

namespace {

constexpr int64_t nx = 40, ny = 36, whole[] = {nx, ny};
constexpr int periodic[] = {1, 1};

// Each rank has some whole rows, and rank 1 has none.
int64_t first_row(int r) { return int64_t(start_of(r, n_ranks, ny, 1)); }

Values own_rows(const Values &all) {
    return {all.begin() + nx * first_row(rank), all.begin() + nx * first_row(rank + 1)};
}

void set_subgrid(bplim_limiter *limiter) {
    const int64_t start[] = {0, first_row(rank)}, cells[] = {nx, first_row(rank + 1) - start[1]};
    OK(bplim_limiter_set_subgrid(limiter, 2, whole, periodic, nullptr, 1, start, cells));
}

// A side is named by its two cells.
void set_sides(bplim_limiter *limiter) {
    std::vector<int64_t> cells, names;
    for (int64_t first = nx * first_row(rank), cell = first; cell < nx * first_row(rank + 1); ++cell) {
        const int64_t row = cell / nx * nx, n = nx * ny;
        for (int64_t other : {row + (cell + 1) % nx, row + (cell + nx - 1) % nx, (cell + nx) % n, (cell + n - nx) % n})
            cells.push_back(cell - first), names.insert(names.end(), {cell, other});
    }
    OK(bplim_limiter_set_sides(limiter, int64_t(cells.size()), cells.data(), 0, 2, names.data(), nullptr));
}

Values limited(bplim_limiter *limiter, int repair, Values u) {
    OK(bplim_limiter_set_repair(limiter, repair));
    OK(bplim_limiter_set_flux_tolerance(limiter, 1e-11));
    OK(limit_averages(limiter, u));
    return u;
}

} // namespace

void test_partitions() {
    running = "subgrids and sides";
    MPI_Comm comm;
    MPI_Comm_dup(MPI_COMM_WORLD, &comm);
    // The host waits for any message at all, and must get none of ours.
    double letter = 0, own = 42;
    MPI_Request waiting;
    MPI_Irecv(&letter, 1, MPI_DOUBLE, MPI_ANY_SOURCE, MPI_ANY_TAG, comm, &waiting);

    for (int repair : {BPLIM_REPAIR_NEIGHBORS, BPLIM_REPAIR_LEAST_FLUX}) {
        Limiter alone(MPI_COMM_NULL);
        OK(bplim_limiter_set_grid(alone, 2, whole, periodic));
        const Values given = rough_drops(nx, ny), expected = own_rows(limited(alone, repair, given));
        for (const auto describe : {set_subgrid, set_sides}) {
            Limiter limiter(comm);
            describe(limiter);
            const Values result = limited(limiter, repair, own_rows(given));
            for (std::size_t cell = 0; cell < result.size(); ++cell)
                EXPECT(std::abs(result[cell] - expected[cell]) <= 1e-9);
        }
    }

    MPI_Send(&own, 1, MPI_DOUBLE, rank, 0, comm);
    MPI_Wait(&waiting, MPI_STATUS_IGNORE);
    EXPECT(letter == own);
    EXPECT(MPI_Comm_free(&comm) == MPI_SUCCESS);
}
