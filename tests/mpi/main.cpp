#include <cstdio>
#include <cstdlib>

#include "harness.hpp"

int rank, n_ranks;
std::string running;
std::vector<int> messages;

// MPI's profiling interface lets the tests count what bplim_mpi.h really sends.
extern "C" int MPI_Allreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op,
                             MPI_Comm comm) {
    messages.push_back(count);
    return PMPI_Allreduce(in, out, count, type, op, comm);
}

void fail(const char *claim, const char *file, int line) {
    std::fprintf(stderr, "%s:%d: FAILED on rank %d of %d, in \"%s\": %s\nlast error: %s\n", file, line,
                 rank, n_ranks, running.c_str(), claim, bplim_last_error());
    MPI_Abort(MPI_COMM_WORLD, 1);
    std::abort();
}

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &n_ranks);
    if (argc > 1) {
        EXPECT(argv[1] == std::string("cahn_hilliard"));
        test_cahn_hilliard();
        return MPI_Finalize();
    }
    test_same_result();
    test_failures();
    test_reductions();
    test_repairs();
    test_repair_failures();
    test_partitions();
    test_faint_blob();
    test_states();
    test_multigrid();
    return MPI_Finalize();
}
