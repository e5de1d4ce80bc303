#include <bplim.h>
#include <math.h>
#include <stddef.h>

#include "../../guest/require.h"
#include "continuous.c.inc"

int main(void) {
    const double nodes[3] = {0, 1, 0.5}, lengths[2] = {1, 2};
    const int32_t cell_dofs[2 * 3] = {0, 2, 1, 2, 4, 3};
    double u[5] = {1, 0, 0, 0.25, 1};
    bplim_limiter *limiter = NULL;
    REQUIRE(bplim_limiter_create(&limiter) == 0);
    REQUIRE(bplim_limiter_set_bounds(limiter, 0, 1) == 0);
    REQUIRE(describe_mesh(limiter, 1, 2, 3, nodes, 2, cell_dofs, lengths, 5) == 0);
    REQUIRE(bplim_limit_continuous(limiter, 5, u) == 0);
    /* The first cell dipped at three quarters. Simpson's rule gives the integral. */
    REQUIRE(-u[0] + 6 * u[1] + 3 * u[2] >= 0);
    REQUIRE(fabs(u[0] + 4 * u[1] + u[2] + 2 * (u[2] + 4 * u[3] + u[4]) - 5) < 1e-14);

    /* On a ring, the first coefficient's excess goes to its two neighbours: 2/3 to the short cell's. */
    const int64_t numbers[5] = {0, 1, 2, 3, 0};
    double ring[5] = {1.125, 0.5, 0.5, 0.5, 1.125};
    REQUIRE(use_least_flux(limiter, 5, numbers) == 0);
    REQUIRE(bplim_limit_continuous(limiter, 5, ring) == 0);
    REQUIRE(ring[0] == ring[4] && fabs(ring[0] - 1) < 1e-3 && fabs(ring[2] - 0.5) < 1e-3);
    REQUIRE(fabs(ring[1] - 0.59375) < 1e-3 && fabs(ring[3] - 0.5) < 1e-3);
    return bplim_limiter_destroy(limiter);
}
