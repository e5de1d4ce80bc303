// The trials' slotted disc and faint bell, on up to four ranks. With the neighbours repair the bell
// must not pay for the disc's undershoots, wherever the ranks' edges lie.
#include "../trials/carrier.hpp"
#include "piece.hpp"

namespace {

// The bell's relative change of mass. Every rank advects the whole box, and limits its own piece.
double gain_of_the_bell(MPI_Comm comm) {
    const Carrier carrier = {96, 48};
    Piece piece(comm, carrier.nx, carrier.ny);
    Limiter limiter(comm, BPLIM_METHOD_NEWTON);
    piece.attach_to(limiter);
    OK(bplim_limiter_set_bounds(limiter, 0, HUGE_VAL));
    OK(bplim_limiter_set_repair(limiter, BPLIM_REPAIR_NEIGHBORS));
    const Carrier::Field start = carrier.sample(disc_and_bell);
    Carrier::Field u = start;
    for (int step = 0; step < carrier.n_steps(); ++step) {
        u = carrier.step(u);
        Values own = piece.part_of(Values(std::begin(u), std::end(u)));
        OK(limit_averages(limiter, own));
        u = Carrier::Field(piece.whole_of(own.data()).data(), u.size());
        EXPECT(u.min() >= 0);
    }
    return carrier.mass_of_right_half(u) / carrier.mass_of_right_half(start) - 1;
}

} // namespace

void test_faint_blob() {
    running = "faint blob";
    MPI_Comm first_four;
    MPI_Comm_split(MPI_COMM_WORLD, rank < 4 ? 0 : MPI_UNDEFINED, rank, &first_four);
    if (first_four == MPI_COMM_NULL) return;
    EXPECT(std::abs(gain_of_the_bell(first_four)) <= 0.005);
    MPI_Comm_free(&first_four);
}
