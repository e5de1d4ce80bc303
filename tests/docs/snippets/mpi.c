/* On two ranks, of which the first is infeasible alone. */
#include <bplim_mpi.h>
#include <math.h>
#include <mpi.h>

#include "../../guest/require.h"
#include "mpi.c.inc"

int main(void) {
    MPI_Comm comm = MPI_COMM_WORLD;
    int rank;
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(comm, &rank);
    double average = rank == 0 ? 1.25 : 0.5;
    bplim_limiter *limiter = NULL;
    REQUIRE(bplim_limiter_create(&limiter) == 0);
    REQUIRE(bplim_limiter_set_bounds(limiter, 0, 1) == 0);
    REQUIRE(attach(limiter, &comm) == 0);
    REQUIRE(bplim_limit_averages(limiter, 1, &average) == 0);
    REQUIRE(fabs(average - (rank == 0 ? 1 : 0.75)) < 1e-13);

    /* The first rank's excess goes to the cell on its right, and through the halo to the left. */
    struct ring ring = {comm, 1 - rank, 1 - rank};
    int64_t faces[8];
    double row[3] = {rank == 0 ? 1.25 : 0.5, 0.5, 0.5};
    const double expected[2][3] = {{1, 0.625, 0.5}, {0.5, 0.5, 0.625}};
    REQUIRE(connect_row(limiter, &ring, 3, faces) == 0);
    REQUIRE(faces[0] == 3 && faces[1] == 0 && faces[6] == 2 && faces[7] == 4);
    REQUIRE(bplim_limiter_set_repair(limiter, BPLIM_REPAIR_NEIGHBORS) == 0);
    REQUIRE(bplim_limit_averages(limiter, 3, row) == 0);
    for (int i = 0; i < 3; i++) REQUIRE(fabs(row[i] - expected[rank][i]) < 1e-13);

    /* The same row as a subgrid. */
    const int64_t whole[2] = {6, 1}, start[2] = {3 * rank, 0}, cells[2] = {3, 1};
    double box[3] = {rank == 0 ? 1.25 : 0.5, 0.5, 0.5};
    REQUIRE(bplim_limiter_set_halo(limiter, 0, NULL, NULL) == 0);
    REQUIRE(use_least_flux(limiter, comm, whole, start, cells) == 0);
    REQUIRE(bplim_limit_averages(limiter, 3, box) == 0);
    for (int i = 0; i < 3; i++) REQUIRE(fabs(box[i] - expected[rank][i]) < 1e-5);
    bplim_limiter_destroy(limiter);
    return MPI_Finalize();
}
