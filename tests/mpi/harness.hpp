// What the MPI tests share. Every rank builds the whole field, so it knows the serial result.
#pragma once

#include <bplim_mpi.h>

#include <cstring>
#include <string>

#include "../../benches/limiter/workloads.hpp"

extern int rank, n_ranks;
// The name of the running case, for the message of a failure.
extern std::string running;
// The length of each MPI_Allreduce since this was cleared.
extern std::vector<int> messages;

[[noreturn]] void fail(const char *claim, const char *file, int line);
#define EXPECT(claim) ((claim) ? void() : fail(#claim, __FILE__, __LINE__))
#define OK(call) EXPECT((call) == BPLIM_SUCCESS)

void test_same_result();
void test_failures();
void test_reductions();
void test_repairs();
void test_repair_failures();
void test_partitions();
void test_faint_blob();
void test_states();
void test_multigrid();
void test_cahn_hilliard();

// A limiter with the bounds [-1, 1].
class Limiter {
    bplim_limiter *handle = nullptr;

  public:
    explicit Limiter(MPI_Comm comm, int method = BPLIM_METHOD_DOUGLAS_RACHFORD) {
        OK(bplim_limiter_create(&handle));
        OK(bplim_limiter_set_bounds(handle, -1, 1));
        OK(bplim_limiter_set_method(handle, method));
        OK(bplim_limiter_set_comm(handle, comm));
    }
    Limiter(const Limiter &) = delete;
    ~Limiter() { bplim_limiter_destroy(handle); }
    operator bplim_limiter *() const { return handle; }
};

inline bool is_last_rank() { return rank == n_ranks - 1; }

inline bool error_says(const char *text) { return std::strstr(bplim_last_error(), text) != nullptr; }

inline int64_t length(const Values &values) { return int64_t(values.size()); }

inline int limit_averages(bplim_limiter *limiter, Values &values) {
    return bplim_limit_averages(limiter, length(values), values.data());
}

inline bool same_bits(const Values &a, const Values &b) {
    return a.size() == b.size() &&
           (a.empty() || std::memcmp(a.data(), b.data(), a.size() * sizeof(double)) == 0);
}

// The first cell of rank r. The parts are unequal, and that of empty_rank, if there is one, has no cell.
inline std::size_t start_of(int r, int n_parts, std::size_t n_cells, int empty_rank) {
    const auto shares_before = [=](int end) {
        std::size_t shares = 0;
        for (int part = 0; part < end; ++part) shares += part == empty_rank ? 0 : 2 * part + 3;
        return shares;
    };
    return n_cells * shares_before(r) / shares_before(n_parts);
}

inline Values my_part(const Values &whole, int empty_rank = -1, std::size_t n_dofs = 1) {
    const auto start = [&](int r) {
        return whole.begin() + start_of(r, n_ranks, whole.size() / n_dofs, empty_rank) * n_dofs;
    };
    return Values(start(rank), start(rank + 1));
}
