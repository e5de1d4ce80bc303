// A fault on one rank fails all ranks alike, changes nothing, and leaves them in step.
#include <functional>

#include "harness.hpp"

namespace {

using Call = std::function<int(bplim_limiter *, Values &)>;

const Values &my_field() {
    static const Values field = my_part(sparse(8000));
    return field;
}

// The last rank makes faulty_call on a field that begins with first. The others are blameless.
void expect_all_fail(const char *name, int status, const char *cause, const Call &faulty_call,
                     double first = 0) {
    running = name;
    const bool at_fault = is_last_rank();
    Limiter limiter(MPI_COMM_WORLD, BPLIM_METHOD_NEWTON);
    Values values = my_field();
    if (at_fault) values[0] = first;
    const Values before = values;
    messages.clear();
    EXPECT((at_fault ? faulty_call(limiter, values) : limit_averages(limiter, values)) == status);
    EXPECT(messages.size() == 1);
    EXPECT(same_bits(values, before));
    EXPECT(error_says(at_fault ? cause : "1 other rank") || error_says(cause));

    values = my_field();
    OK(limit_averages(Limiter(MPI_COMM_WORLD, BPLIM_METHOD_NEWTON), values));
}

void test_bad_arguments() {
    expect_all_fail("NaN", BPLIM_ERROR_INVALID_DATA, "NaN", limit_averages, std::nan(""));
    expect_all_fail("infinity", BPLIM_ERROR_INVALID_DATA, "inf", limit_averages, HUGE_VAL);
    expect_all_fail("NULL array", BPLIM_ERROR_NULL_POINTER, "averages is NULL", [](auto limiter, Values &values) {
        return bplim_limit_averages(limiter, length(values), nullptr);
    });
    expect_all_fail("NULL element", BPLIM_ERROR_NULL_POINTER, "element", [](auto limiter, Values &values) {
        return bplim_limit(limiter, nullptr, length(values), values.data());
    });
    expect_all_fail("NULL layout", BPLIM_ERROR_NULL_POINTER, "layout", [](auto limiter, Values &) {
        return bplim_limit_field(limiter, nullptr, BPLIM_STAGES_AVERAGES, 0, nullptr);
    });
    expect_all_fail("negative count", BPLIM_ERROR_INVALID_ARGUMENT, "n_cells is -1", [](auto limiter, Values &values) {
        return bplim_limit_averages(limiter, -1, values.data());
    });
    expect_all_fail("too few weights", BPLIM_ERROR_SIZE_MISMATCH, "weights", [](auto limiter, Values &values) {
        OK(bplim_limiter_set_weights(limiter, 3, Values(3, 1.0).data()));
        return limit_averages(limiter, values);
    });
}

void test_refusals() {
    expect_all_fail("refusal", BPLIM_ERROR_OUT_OF_MEMORY, "no room", [](auto limiter, Values &) {
        return bplim_limit_refuse(limiter, BPLIM_ERROR_OUT_OF_MEMORY, "no room");
    });
    expect_all_fail("refusal with success", BPLIM_ERROR_INVALID_ARGUMENT, "status is 0", [](auto limiter, Values &) {
        return bplim_limit_refuse(limiter, BPLIM_SUCCESS, "");
    });
    expect_all_fail("refusal without message", BPLIM_ERROR_NULL_POINTER, "message is NULL", [](auto limiter, Values &) {
        return bplim_limit_refuse(limiter, BPLIM_ERROR_FILE, nullptr);
    });
}

void test_settings_that_must_agree() {
    const auto differ = [](const char *name, auto set, auto... values) {
        expect_all_fail(name, BPLIM_ERROR_INVALID_ARGUMENT, "the ranks disagree", [=](auto limiter, Values &field) {
            OK(set(limiter, values...));
            return limit_averages(limiter, field);
        });
    };
    differ("method", bplim_limiter_set_method, BPLIM_METHOD_DOUGLAS_RACHFORD);
    differ("target mass", bplim_limiter_set_target_mass, 1.0);
    differ("tolerance", bplim_limiter_set_tolerance, 1e-3);
    differ("parameters", bplim_limiter_set_parameters, 0.4, 1.0);
    differ("iteration cap", bplim_limiter_set_max_iterations, 5);
    differ("infeasible data", bplim_limiter_set_if_infeasible, BPLIM_INFEASIBLE_KEEP_MASS);
}

// A short hash of the settings takes these two for the same.
void test_target_masses_153_and_402() {
    running = "target masses 153 and 402";
    Limiter limiter(MPI_COMM_WORLD);
    OK(bplim_limiter_set_target_mass(limiter, is_last_rank() ? 402 : 153));
    const Values before(500, 0.0);
    Values values = before;
    EXPECT(limit_averages(limiter, values) == BPLIM_ERROR_INVALID_ARGUMENT);
    EXPECT(same_bits(values, before) && error_says("the ranks disagree"));
}

void test_different_faults() {
    running = "different faults";
    Values values{std::nan("")};
    Limiter limiter(MPI_COMM_WORLD);
    EXPECT(bplim_limit_averages(limiter, 1, rank == 0 ? nullptr : values.data()) == BPLIM_ERROR_NULL_POINTER);
}

void test_infeasible_as_a_whole() {
    running = "infeasible as a whole";
    const Values before{rank == 0 ? 2.0 * n_ranks : 0.0};
    Values values = before;
    Limiter limiter(MPI_COMM_WORLD);
    EXPECT(limit_averages(limiter, values) == BPLIM_ERROR_INFEASIBLE);
    EXPECT(same_bits(values, before) && error_says("the mean 2.0"));
    OK(bplim_limiter_set_if_infeasible(limiter, BPLIM_INFEASIBLE_KEEP_BOUNDS));
    EXPECT(limit_averages(limiter, values) == BPLIM_KEPT_BOUNDS && values[0] == 1);
}

int reduce_until_spent(double *values, int64_t count, int op, void *remaining) {
    if ((*static_cast<int *>(remaining))-- == 0) return 42;
    const MPI_Op how = op == BPLIM_REDUCE_MAX ? MPI_MAX : MPI_SUM;
    return MPI_Allreduce(MPI_IN_PLACE, values, int(count), MPI_DOUBLE, how, MPI_COMM_WORLD);
}

void test_a_callback_that_fails_at_each_reduction() {
    running = "failing callback";
    // A limiter's second call has most reductions, since it also weighs the field.
    Limiter limiter(MPI_COMM_WORLD, BPLIM_METHOD_NEWTON), twin(MPI_COMM_WORLD, BPLIM_METHOD_NEWTON);
    Values first = my_field(), twins_first = first, expected = first, values = first;
    OK(limit_averages(limiter, first) || limit_averages(twin, twins_first));
    messages.clear();
    OK(limit_averages(twin, expected));
    const int needed = int(messages.size());
    EXPECT(needed > 1);
    int remaining;
    OK(bplim_limiter_set_allreduce(limiter, reduce_until_spent, &remaining));
    for (int allowed = 0; allowed < needed; ++allowed) {
        remaining = allowed;
        EXPECT(limit_averages(limiter, values) == BPLIM_ERROR_CALLBACK);
        EXPECT(same_bits(values, my_field()) && error_says("42"));
    }
    remaining = needed;
    OK(limit_averages(limiter, values));
    EXPECT(same_bits(values, expected));
}

} // namespace

void test_failures() {
    test_bad_arguments();
    test_refusals();
    if (n_ranks > 1) test_settings_that_must_agree();
    if (n_ranks > 1) test_target_masses_153_and_402();
    test_different_faults();
    test_infeasible_as_a_whole();
    test_a_callback_that_fails_at_each_reduction();
}
