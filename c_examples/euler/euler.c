/* Two Riemann problems that drive a high-order Euler solver to a negative density or pressure: a
 * double rarefaction that opens a vacuum, and Leblanc's shock tube, with a pressure ratio of 10^9.
 *
 * Zhang and Shu's scaling, which is bplim's Step II, needs cell averages above the floors. They
 * prove them positive for forward Euler with dt speed / width <= 1/6. This solver takes a larger
 * step, with a Runge-Kutta method that is no average of Euler steps, and has no other limiter. It
 * runs without bplim, with Step II alone and with both steps, and is compared with the exact
 * solution.
 *
 * With bplim installed:
 *     cc -O2 euler.c dg.c riemann.c $(pkg-config --cflags --libs bplim) -lm -o euler
 *     LD_LIBRARY_PATH=$(pkg-config --variable=libdir bplim) ./euler
 * or use the CMakeLists.txt in the folder above.
 *
 * The lines that adopt bplim are marked ADOPT.
 */
#include <bplim.h>

#include <stdio.h>
#include <stdlib.h>

#include "dg.h"
#include "riemann.h"

enum { COARSEST = 100, MESHES = 4 };
static const double CFL = 0.3;
static const double LEAST_DENSITY = 1e-13, LEAST_INTERNAL_ENERGY = 1e-13;

typedef struct {
    const char *name;
    Primitive left, right; /* of x = 0, in [-half_length, half_length] */
    double half_length, end;
    int needs_step_one; /* whether an average falls below a floor */
} Problem;

static const Problem PROBLEMS[] = {
    {"Double rarefaction", {7, -1, 0.2}, {7, 1, 0.2}, 1, 0.6, 0},
    {"Leblanc", {2, 0, 1e9}, {1e-3, 0, 1}, 10, 1e-4, 1},
};

typedef enum { NO_LIMITER, SCALING, BOTH_STEPS } Repair;

typedef struct {
    int has_failed, steps;
    int calls, redistributions; /* those in which Step I found averages below a floor */
    int reductions, most_reductions;
    double error; /* of the density in L1, over the exact mass */
} Result;

static void check(int status) {
    if (status >= 0) return;
    fprintf(stderr, "bplim: %s\n", bplim_last_error());
    exit(EXIT_FAILURE);
}

static void expect(int holds, const char *claim) {
    if (holds) return;
    fprintf(stderr, "FAILED: expected that %s\n", claim);
    exit(EXIT_FAILURE);
}

/* The allreduce of a single rank. It counts the messages that a parallel run would send. */
static int count_reduction(double *values, int64_t count, int op, void *reductions) {
    (void)values, (void)count, (void)op;
    ++*(int *)reductions;
    return 0;
}

static Solver start(const Problem *problem, int n_cells) {
    Solver solver = {n_cells,
                     2 * problem->half_length / n_cells,
                     calloc(n_cells, sizeof(Cell)),
                     calloc(n_cells, sizeof(Cell)),
                     {{0}}};
    expect(solver.u && solver.increment, "there is memory for the cells");
    state_of(problem->left, solver.outside[0]);
    state_of(problem->right, solver.outside[1]);
    for (int i = 0; i < n_cells; i++)
        state_of(i < n_cells / 2 ? problem->left : problem->right, solver.u[i][0]);
    return solver;
}

static double density_error(const Problem *problem, const Solver *solver) {
    enum { SAMPLES = 16 };
    const Riemann riemann = riemann_solve(problem->left, problem->right);
    double error = 0, mass = 0;
    for (int i = 0; i < solver->n_cells; i++)
        for (int q = 0; q < SAMPLES; q++) {
            const double within = (q + 0.5) / SAMPLES;
            const double x = (i + within) * solver->width - problem->half_length;
            const double exact = riemann_sample(&riemann, x / problem->end).density;
            State u;
            dg_evaluate(solver->u[i], 2 * within - 1, u);
            error += fabs(u[DENSITY] - exact), mass += exact;
        }
    return error / mass;
}

/* Returns whether the field is a gas again. */
static int limit(bplim_limiter *limiter, const bplim_element *element, Repair repair,
                 Solver *solver) {
    if (repair == SCALING) {
        const int64_t extents[] = {solver->n_cells, 1, 1}, strides[] = {MODES * COMPONENTS, 0, 0};
        const int status = bplim_limit_states_strided(limiter, element, BPLIM_STAGES_POINTS,
                                                      BPLIM_PRECISION_DOUBLE, extents, strides,
                                                      COMPONENTS, 1, solver->u);
        if (status == BPLIM_ERROR_AVERAGE_OUT_OF_BOUNDS) return 0;
        check(status);
    }
    /* ADOPT 2 of 3: repair the field in place, after each stage. */
    if (repair == BOTH_STEPS)
        check(bplim_limit_states(limiter, element, solver->n_cells, **solver->u));
    return 1;
}

static Result solve(const Problem *problem, int n_cells, Repair repair) {
    Result result = {0};
    Solver solver = start(problem, n_cells);

    /* ADOPT 1 of 3: describe the polynomials, and state the floors. */
    bplim_element *element;
    bplim_limiter *limiter;
    check(bplim_element_create_legendre(1, DEGREE, BPLIM_SPACE_TENSOR, BPLIM_LEGENDRE_CLASSICAL,
                                        BPLIM_POINTS_ALL, &element));
    check(bplim_limiter_create(&limiter));
    check(bplim_limiter_set_gas(limiter, 1, LEAST_DENSITY, LEAST_INTERNAL_ENERGY));

    check(bplim_limiter_set_allreduce(limiter, count_reduction, &result.reductions));
    for (double left = problem->end; left > 0 && !result.has_failed; result.steps++) {
        const double dt = fmin(CFL * solver.width / dg_wave_speed(&solver), left);
        for (int stage = 0; stage < STAGES && !result.has_failed; stage++) {
            const int earlier = result.reductions;
            result.has_failed =
                !dg_stage(&solver, stage, dt) || !limit(limiter, element, repair, &solver);

            int64_t bad_cells;
            check(bplim_limiter_get_bad_cells(limiter, &bad_cells));
            result.calls++, result.redistributions += bad_cells > 0;
            if (result.reductions - earlier > result.most_reductions)
                result.most_reductions = result.reductions - earlier;
        }
        left -= dt;
    }
    result.error = density_error(problem, &solver);

    /* ADOPT 3 of 3: free the handles. */
    check(bplim_limiter_destroy(limiter));
    check(bplim_element_destroy(element));
    free(solver.u), free(solver.increment);
    return result;
}

static void print_fate(Result result) {
    char fate[32] = "finishes";
    if (result.has_failed) snprintf(fate, sizeof fate, "fails in step %d", result.steps);
    printf(" %19s", fate);
}

static void study(const Problem *problem) {
    printf("\n%s, at dt speed / width = %g\n", problem->name, CFL);
    printf("%5s %19s %19s %10s %6s %6s %7s %16s\n", "cells", "no limiter", "Step II alone",
           "L1 error", "order", "calls", "Step I", "most reductions");
    double errors[MESHES];
    for (int mesh = 0; mesh < MESHES; mesh++) {
        const int n_cells = COARSEST << mesh;
        const Result unlimited = solve(problem, n_cells, NO_LIMITER);
        const Result scaled = solve(problem, n_cells, SCALING);
        const Result limited = solve(problem, n_cells, BOTH_STEPS);
        errors[mesh] = limited.error;

        printf("%5d", n_cells), print_fate(unlimited), print_fate(scaled);
        printf(" %10.2e ", limited.error);
        if (mesh > 0) printf("%6.2f", log2(errors[mesh - 1] / errors[mesh]));
        else printf("%6s", "");
        printf(" %6d %7d %16d\n", limited.calls, limited.redistributions, limited.most_reductions);

        expect(unlimited.has_failed, "the solver fails without bplim");
        expect(scaled.has_failed == problem->needs_step_one,
               "scaling alone fails where an average falls below a floor");
        expect(!limited.has_failed,
               "with bplim, the solver's own density and pressure stay positive");
        expect((limited.redistributions > 0) == problem->needs_step_one, "Step I has work there");
        expect(limited.most_reductions <= 5, "a call makes at most five reductions");
    }
    /* The data begin with a jump, which limits the order to about 1. */
    const double order = log2(errors[0] / errors[MESHES - 1]) / (MESHES - 1);
    printf("The order over all meshes is %.2f.\n", order);
    expect(order > 0.7 && errors[MESHES - 1] < 7e-3, "the solver converges to the exact solution");
}

/* Against the known states between the waves of Sod's problem. */
static void check_the_exact_solver(void) {
    const Riemann sod = riemann_solve((Primitive){1, 0, 1}, (Primitive){0.125, 0, 0.1});
    const Primitive behind_fan = riemann_sample(&sod, 0.5),
                    behind_shock = riemann_sample(&sod, 1.5);
    expect(fabs(behind_fan.density - 0.42632) < 1e-5 &&
               fabs(behind_shock.density - 0.26557) < 1e-5 &&
               fabs(behind_fan.velocity - 0.92745) < 1e-5 &&
               fabs(behind_shock.pressure - 0.30313) < 1e-5,
           "the exact solver solves Sod's problem");
}

int main(void) {
    check_the_exact_solver();
    for (size_t i = 0; i < sizeof PROBLEMS / sizeof *PROBLEMS; i++) study(&PROBLEMS[i]);
    return EXIT_SUCCESS;
}
