/* On two ranks with a cell each. The first overflows in each step, into one twice its size. */
#include <bplim.h>
#include <math.h>

#include "../../guest/require.h"

enum { N_DOFS = 9, N_STEPS = 2 };
static int rank, n_exchanges;

static void advance(double *dofs) {
    for (int j = 0; j < N_DOFS && rank == 0; j++) dofs[j] += 0.25;
}

static void exchange_ghosts(const double *dofs) {
    n_exchanges++;
    const double expected = rank == 0 ? 1 : 0.125 * n_exchanges;
    for (int j = 0; j < N_DOFS; j++) REQUIRE(fabs(dofs[j] - expected) < 1e-13);
}

#include "adding.c.inc"

int main(void) {
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    const double volume = 1 + rank;
    double dofs[N_DOFS];
    for (int j = 0; j < N_DOFS; j++) dofs[j] = 1 - rank;
    run(N_STEPS, 1, &volume, dofs);
    REQUIRE(n_exchanges == N_STEPS);

    bplim_limiter *limiter = NULL;
    REQUIRE(bplim_limiter_create(&limiter) == 0 && bplim_limiter_set_bounds(limiter, 0, 1) == 0);
    for (int call = 0; call < 2; call++) {
        double averages[2] = {1.25, 0.5};
        REQUIRE(!log_limiter(limiter) && bplim_limit_averages(limiter, 2, averages) == 0);
    }
    REQUIRE(log_limiter(limiter) && bplim_limiter_destroy(limiter) == 0);
    return MPI_Finalize();
}
