#include <bplim.h>
#include <math.h>

#include "../../guest/require.h"
#include "repairs.c.inc"

int main(void) {
    const int is_land[6] = {0, 0, 1, 0, 0, 0};
    int32_t labels[6];
    int64_t sweeps = 0;
    double q[6] = {1.25, 0.5, NAN, 0, 0, 0}, ring[4] = {1.25, 0.5, 0.5, 0.5};
    bplim_limiter *limiter = NULL;
    REQUIRE(bplim_limiter_create(&limiter) == 0);
    REQUIRE(bplim_limiter_set_bounds(limiter, 0, 1) == 0);
    REQUIRE(limit_columns(limiter, 2, 3, is_land, labels, q) == 0);
    REQUIRE(q[0] == 1 && q[1] == 0.75 && isnan(q[2]) && q[3] == 0);

    REQUIRE(bplim_limiter_clear_regions(limiter) == 0);
    REQUIRE(use_least_flux(limiter, 4, 1) == 0);
    REQUIRE(bplim_limit_averages(limiter, 4, ring) == 0);
    REQUIRE(bplim_limiter_get_flux_sweeps(limiter, &sweeps) == 0 && sweeps > 0);
    REQUIRE(fabs(ring[1] - 0.625) < 0.01 && fabs(ring[2] - 0.5) < 0.01 && ring[3] == ring[1]);
    return bplim_limiter_destroy(limiter);
}
