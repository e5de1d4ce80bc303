// However the cells are split into ranks, the result is the serial one.
#include <cstdio>

#include "harness.hpp"

namespace {

constexpr std::size_t n_cells = 30011;

struct Problem {
    Values dofs, volumes;
    const bplim_element *element;
    std::size_t n_dofs;
};

struct Result {
    Values dofs, report;
    int64_t scaled_cells = 0;
};

// All that the getters tell of the whole field. The count of bad cells comes first.
Values report_of(const bplim_limiter *limiter) {
    int64_t bad_cells, iterations;
    int finished_by_newton;
    double c, lambda, rate, shift, defect;
    OK(bplim_limiter_get_bad_cells(limiter, &bad_cells));
    OK(bplim_limiter_get_iterations(limiter, &iterations));
    OK(bplim_limiter_get_finished_by_newton(limiter, &finished_by_newton));
    OK(bplim_limiter_get_used_parameters(limiter, &c, &lambda));
    OK(bplim_limiter_get_predicted_rate(limiter, &rate));
    OK(bplim_limiter_get_shift(limiter, &shift));
    OK(bplim_limiter_get_mass_defect(limiter, &defect));
    return {double(bad_cells), double(iterations), double(finished_by_newton), c, lambda, rate, shift, defect};
}

Result solve(const Problem &problem, MPI_Comm comm, int method, int reproducible) {
    Limiter limiter(comm, method);
    OK(bplim_limiter_set_reproducible(limiter, reproducible));
    OK(bplim_limiter_set_weights(limiter, length(problem.volumes), problem.volumes.data()));
    Result result;
    Values &dofs = result.dofs = problem.dofs;
    OK(problem.element ? bplim_limit(limiter, problem.element, dofs.size() / problem.n_dofs, dofs.data())
                       : limit_averages(limiter, dofs));
    result.report = report_of(limiter);
    OK(bplim_limiter_get_scaled_cells(limiter, &result.scaled_cells));
    return result;
}

int64_t total(int64_t mine) {
    MPI_Allreduce(MPI_IN_PLACE, &mine, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
    return mine;
}

// Returns whether the field has the serial bits on all ranks.
bool compare_with_serial(const Problem &whole, int method, int reproducible, int empty_rank) {
    const Problem mine{my_part(whole.dofs, empty_rank, whole.n_dofs), my_part(whole.volumes, empty_rank),
                       whole.element, whole.n_dofs};
    const Result serial = solve(whole, MPI_COMM_NULL, method, reproducible);
    const Result parallel = solve(mine, MPI_COMM_WORLD, method, reproducible);
    const Values expected = my_part(serial.dofs, empty_rank, whole.n_dofs);
    EXPECT(serial.report[0] > 0 && (serial.scaled_cells > 0) == (whole.element != nullptr));

    EXPECT(parallel.report[0] == serial.report[0]);
    for (std::size_t i = 0; i < expected.size(); ++i) {
        EXPECT(std::abs(parallel.dofs[i] - expected[i]) <= 1e-13);
        EXPECT(std::abs(parallel.dofs[i]) <= 1);
    }
    if (reproducible) {
        EXPECT(same_bits(parallel.dofs, expected));
        EXPECT(same_bits(parallel.report, serial.report));
        EXPECT(total(parallel.scaled_cells) == serial.scaled_cells);
    }
    return total(!same_bits(parallel.dofs, expected)) == 0;
}

// With an element, the averages get slopes.
Problem problem_of(const Values &averages, bool weighted, const bplim_element *element) {
    Problem problem{{}, {}, element, element ? 3u : 1u};
    for (std::size_t i = 0; i < averages.size(); ++i) {
        problem.dofs.push_back(averages[i]);
        for (std::size_t j = 1; j < problem.n_dofs; ++j) problem.dofs.push_back(0.01 * std::sin(i * j));
        if (weighted) problem.volumes.push_back(i % 97 == 0 ? 0 : 1.5 + std::sin(i));
    }
    return problem;
}

void test_benchmark_fields() {
    bplim_element *linear;
    OK(bplim_element_create_legendre(2, 1, BPLIM_SPACE_TOTAL_DEGREE, BPLIM_LEGENDRE_CLASSICAL,
                                     BPLIM_POINTS_ALL, &linear));
    const Values fields[] = {sparse(n_cells), dense(n_cells)};
    int default_runs = 0, with_serial_bits = 0;
    // Each bit of the number is one choice.
    for (int number = 0; number < (n_ranks > 1 ? 32 : 16); ++number) {
        running = "benchmark field " + std::to_string(number);
        const Problem whole = problem_of(fields[number & 1], number & 2, number & 4 ? linear : nullptr);
        const int method = number & 8 ? BPLIM_METHOD_NEWTON : BPLIM_METHOD_DOUGLAS_RACHFORD;
        const int empty_rank = number & 16 ? number % n_ranks : -1;
        compare_with_serial(whole, method, 1, empty_rank);
        with_serial_bits += compare_with_serial(whole, method, 0, empty_rank);
        ++default_runs;
    }
    if (rank == 0)
        std::printf("default mode: the serial bits in %d of %d fields\n", with_serial_bits, default_runs);
    OK(bplim_element_destroy(linear));
}

void test_a_rank_that_is_infeasible_alone(int method) {
    running = "infeasible alone";
    Values values(4, rank == 0 ? 1.5 : 0.0);
    if (rank == 0) EXPECT(limit_averages(Limiter(MPI_COMM_SELF, method), values) == BPLIM_ERROR_INFEASIBLE);
    OK(limit_averages(Limiter(MPI_COMM_WORLD, method), values));
    for (double value : values) EXPECT(std::abs(value - (rank == 0 ? 1 : 0.5 / (n_ranks - 1))) <= 1e-13);
}

// Bounds, threads, instructions and reproducibility are each rank's own.
void test_settings_that_may_differ(int method) {
    running = "settings that may differ";
    const auto upper_of = [](int r) { return 1 - 0.01 * r; };
    const Values part = dense(1000);
    Values whole, upper, mine = part;
    for (int r = 0; r < n_ranks; ++r) {
        whole.insert(whole.end(), part.begin(), part.end());
        upper.resize(whole.size(), upper_of(r));
    }
    Limiter serial(MPI_COMM_NULL, method), parallel(MPI_COMM_WORLD, method);
    OK(bplim_limiter_set_cell_bounds(serial, length(upper), nullptr, upper.data()));
    OK(limit_averages(serial, whole));
    OK(bplim_limiter_set_bounds(parallel, -1, upper_of(rank)));
    if (rank == 1) {
        OK(bplim_limiter_set_threads(parallel, 2));
        OK(bplim_limiter_set_instructions(parallel, BPLIM_INSTRUCTIONS_BASELINE));
    }
    OK(limit_averages(parallel, mine));
    for (std::size_t i = 0; i < mine.size(); ++i)
        EXPECT(std::abs(mine[i] - whole[rank * mine.size() + i]) <= 1e-13);
}

void test_target_mass(int method) {
    running = "target mass";
    Limiter limiter(MPI_COMM_WORLD, method);
    OK(bplim_limiter_set_target_mass(limiter, 0.5));
    Values values(rank == 0 ? 0 : 2, 0.0);
    OK(limit_averages(limiter, values));
    for (double value : values) EXPECT(std::abs(value - 0.25 / (n_ranks - 1)) <= 1e-13);
}

} // namespace

void test_same_result() {
    test_benchmark_fields();
    if (n_ranks == 1) return;
    for (int method : {BPLIM_METHOD_DOUGLAS_RACHFORD, BPLIM_METHOD_NEWTON}) {
        test_a_rank_that_is_infeasible_alone(method);
        test_settings_that_may_differ(method);
        test_target_mass(method);
    }
}
