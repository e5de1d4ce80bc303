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

/* Backward Euler for two constant cells, where u' = 1.5 - (u - v) and v' = -u'. */
static void solve(double dt, const double *old, double *dofs) {
    for (int j = 0; j < N_DOFS; j++) {
        const double flow = dt * (1.5 - (old[j] - old[N_DOFS + j])) / (1 + 2 * dt);
        dofs[j] = old[j] + flow;
        dofs[N_DOFS + j] = old[N_DOFS + j] - flow;
    }
}

#include "adding.c.inc"

/* They rest at u = 1 and v = 0.5, where the bound must take u' = 1 away, whatever the step. */
static void check_feedback(void) {
    bplim_limiter *limiter = NULL;
    bplim_element *element = NULL;
    const int64_t cells[1] = {2};
    check(bplim_limiter_create(&limiter));
    check(bplim_limiter_set_bounds(limiter, 0, 1));
    check(bplim_limiter_set_grid(limiter, 1, cells, NULL));
    check(bplim_limiter_set_repair(limiter, BPLIM_REPAIR_LEAST_FLUX));
    check(bplim_element_create_nodal(2, 2, BPLIM_NODES_LOBATTO, BPLIM_POINTS_ALL, &element));
    begin_feedback(limiter);
    double d[2] = {0, 0}, old[2 * N_DOFS], dofs[2 * N_DOFS], last_dt = 1;
    for (int n = 0; n < 2 * N_DOFS; n++) dofs[n] = 0.75;
    for (int step = 0; step < 60; step++) {
        const double dt = 0.1 * (1 + step % 3);
        step_with_feedback(limiter, element, 2, dt, last_dt, d, old, dofs);
        REQUIRE(step < 50 || (fabs(d[0] + dt) < 1e-12 && fabs(d[1] - dt) < 1e-12));
        last_dt = dt;
    }
    bplim_element_destroy(element);
    bplim_limiter_destroy(limiter);
}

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
    check_feedback();
    return MPI_Finalize();
}
