// A fault in one rank's regions, faces or halo fails all ranks alike, and leaves them in step.
#include <functional>

#include "piece.hpp"

namespace {

constexpr int nx = 16, ny = 15;

// One rank's limiter and field, ready for a repair through faces.
struct Host {
    Piece piece{MPI_COMM_WORLD, nx, ny};
    Limiter limiter{MPI_COMM_WORLD, BPLIM_METHOD_NEWTON};
    Values values = piece.part_of(rough_drops(nx, ny));

    explicit Host(int repair) {
        piece.attach_to(limiter);
        OK(bplim_limiter_set_repair(limiter, repair));
    }
    void set_regions(int scope, int64_t n_regions) {
        OK(bplim_limiter_set_regions(limiter, scope, n_regions, piece.n_cells, std::vector<int32_t>(piece.n_cells).data()));
    }
    void expect_failure(int status, const char *cause) {
        const Values before = values;
        EXPECT(limit_averages(limiter, values) == status && same_bits(values, before));
        EXPECT(error_says(cause) || (!is_last_rank() && error_says("1 other rank")));
        int exchanges[] = {piece.exchanges, -piece.exchanges};
        MPI_Allreduce(MPI_IN_PLACE, exchanges, 2, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
        EXPECT(exchanges[0] == -exchanges[1]);
    }
};

using Change = std::function<void(Host &)>;

void test_faults_of_the_last_rank(int repair) {
    const auto expect = [=](int status, const char *cause, const Change &fault, const Change &all = nullptr) {
        running = cause + std::string(", repair ") + std::to_string(repair);
        Host host(repair);
        if (all) all(host);
        if (is_last_rank()) fault(host);
        host.expect_failure(status, cause);
    };
    const Change shared = [](Host &host) { host.set_regions(BPLIM_REGIONS_SHARED, 1); };
    const Change local = [](Host &host) { host.set_regions(BPLIM_REGIONS_LOCAL, 1); };
    expect(BPLIM_ERROR_INVALID_DATA, "NaN", [](Host &host) { host.values[0] = std::nan(""); });
    expect(BPLIM_ERROR_SIZE_MISMATCH, "names cell 9999", [](Host &host) {
        host.piece.faces[0] = 9999, host.piece.attach_to(host.limiter);
    });
    expect(BPLIM_ERROR_INFEASIBLE, "region 0", [](Host &host) { host.values[0] = 999; }, local);
    expect(BPLIM_ERROR_INFEASIBLE, "region 0", [](Host &host) { host.values[0] = 999; }, shared);
    if (n_ranks == 1) return;

    const Change forget = [](Host &host) { host.piece.forgets_a_ghost = true; };
    expect(BPLIM_ERROR_CALLBACK, "in ghost 0", forget);
    expect(BPLIM_ERROR_CALLBACK, "in ghost 0", forget, shared);
    const auto disagree = [&](const Change &fault, const Change &all = nullptr) {
        expect(BPLIM_ERROR_INVALID_ARGUMENT, "the ranks disagree", fault, all);
    };
    disagree(shared), disagree(local), disagree(local, shared);
    disagree([](Host &host) { host.set_regions(BPLIM_REGIONS_SHARED, 30); }, shared);
    disagree([](Host &host) { OK(bplim_limiter_set_repair(host.limiter, BPLIM_REPAIR_SHIFT)); });
    disagree([](Host &host) { OK(bplim_limiter_set_audit(host.limiter, 1)); });
    disagree([](Host &host) {
        OK(bplim_limiter_set_faces(host.limiter, 0, nullptr, 0, nullptr));
        OK(bplim_limiter_set_halo(host.limiter, 0, nullptr, nullptr));
    });
    if (repair != BPLIM_REPAIR_LEAST_FLUX) return;
    disagree([](Host &host) { OK(bplim_limiter_set_flux_max_sweeps(host.limiter, 3)); });
    disagree([](Host &host) { OK(bplim_limiter_set_flux_tolerance(host.limiter, 0)); });
    disagree([](Host &host) { OK(bplim_limiter_set_flux_warm_start(host.limiter, 1)); });
    expect(BPLIM_ERROR_INVALID_ARGUMENT, "reproducible", [](Host &host) { OK(bplim_limiter_set_reproducible(host.limiter, 1)); });
}

void test_a_halo_that_fails_at_each_exchange(int repair, double tolerance) {
    running = "failing halo, repair " + std::to_string(repair);
    Host sound(repair), host(repair);
    for (Host *each : {&sound, &host}) {
        each->set_regions(BPLIM_REGIONS_SHARED, 1);
        OK(bplim_limiter_set_flux_tolerance(each->limiter, tolerance));
        OK(bplim_limiter_set_flux_max_sweeps(each->limiter, tolerance > 0 ? 12 : 3));
    }
    OK(limit_averages(sound.limiter, sound.values));
    EXPECT(sound.piece.exchanges >= 3);
    for (int exchange = 0; exchange < sound.piece.exchanges; ++exchange) {
        // As in the first call, the halo is new, so it is checked and gets its multigrid.
        host.piece.attach_to(host.limiter);
        host.piece.exchanges = 0, host.piece.failing_exchange = is_last_rank() ? exchange : -1;
        host.expect_failure(BPLIM_ERROR_CALLBACK, "the halo callback returned 42");
    }
    host.piece.failing_exchange = -1;
    OK(limit_averages(host.limiter, host.values));
    EXPECT(same_bits(host.values, sound.values));
}

} // namespace

void test_repair_failures() {
    test_faults_of_the_last_rank(BPLIM_REPAIR_NEIGHBORS);
    test_faults_of_the_last_rank(BPLIM_REPAIR_LEAST_FLUX);
    test_a_halo_that_fails_at_each_exchange(BPLIM_REPAIR_NEIGHBORS, 0);
    test_a_halo_that_fails_at_each_exchange(BPLIM_REPAIR_LEAST_FLUX, 0);
    test_a_halo_that_fails_at_each_exchange(BPLIM_REPAIR_LEAST_FLUX, 1e-5);
}
