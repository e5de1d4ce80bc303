#include <bplim.h>
#include <math.h>

#include "../../guest/require.h"
#include "elements.c.inc"

int main(void) {
    double corners[3] = {-0.5, 0.5, 1.5};
    bplim_limiter *limiter = NULL;
    bplim_element *triangle = NULL;
    REQUIRE(create_triangle(&triangle) == 0);
    REQUIRE(bplim_limiter_create(&limiter) == 0);
    REQUIRE(bplim_limiter_set_bounds(limiter, 0, INFINITY) == 0);
    REQUIRE(bplim_limit(limiter, triangle, 1, corners) == 0);
    for (int i = 0; i < 3; i++) REQUIRE(corners[i] >= 0 && fabs(corners[i] - 0.5 * i) < 1e-13);
    bplim_element_destroy(triangle);

    /* These are not negative, but the polynomial is, between the first corner and the edges. */
    double values[6] = {1, 0, 0, 1, 0, 0}, mass, least, greatest;
    REQUIRE(create_quadratic_triangle(&triangle) == 0);
    REQUIRE(bplim_measure(limiter, triangle, 1, values, &mass, &least, &greatest) == 0);
    REQUIRE(least < -0.1);
    REQUIRE(bplim_limit(limiter, triangle, 1, values) == 0);
    REQUIRE(bplim_measure(limiter, triangle, 1, values, &mass, &least, &greatest) == 0);
    REQUIRE(fabs(mass - 1.0 / 3) < 1e-15 && least >= 0 && least < 1e-13);
    bplim_element_destroy(triangle);

    /* The top row is 1, so between the other two rows the polynomial is negative. */
    double rows[12] = {0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1};
    bplim_element *square = NULL;
    REQUIRE(create_square_with_mortar(&square) == 0);
    REQUIRE(bplim_measure(limiter, square, 1, rows, &mass, &least, &greatest) == 0);
    REQUIRE(least < -0.1);
    REQUIRE(keep_interfaces(limiter) == 0 && bplim_limit(limiter, square, 1, rows) == 0);
    REQUIRE(bplim_measure(limiter, square, 1, rows, &mass, &least, &greatest) == 0);
    REQUIRE(fabs(mass - 1.0 / 6) < 1e-15 && least >= 0);
    bplim_element_destroy(square);
    return bplim_limiter_destroy(limiter);
}
