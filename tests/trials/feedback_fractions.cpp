// The equations of three_phases.cpp, in finite volumes with a semi-implicit step. Drops of the first two
// phases come to rest in opposite corners of the third.
#include "feedback.hpp"
#include "implicit.hpp"

namespace {

constexpr double width = 1.2, stabiliser = 2;

class Drops {
public:
    Drops(int cells, Limiter &its_limiter, Feedback its_feedback)
        : box(cells, cells), implicit(box, width), limiter(its_limiter), feedback(its_feedback), d(3 * box.size()) {
        const auto drop = [&](double r) { return (1 + std::tanh((0.45 * cells - r) / (std::sqrt(2) * width))) / 2; };
        c = box.sample(3, [&](double x, double y, int phase) {
            const double first = drop(std::hypot(x, y)), second = drop(std::hypot(cells - x, cells - y));
            return phase == 0 ? first : phase == 1 ? second : 1 - first - second;
        });
        limiter.set_fractions(3, BPLIM_SUM_ONE);
        limiter.set_grid({cells, cells});
        limiter.set_keep_changes(feedback == Feedback::on);
    }

    Drops &advance(double duration, const Steps &steps) {
        for (double time = 0; time < duration;)
            for (const double dt : steps) step(dt), time += dt;
        return *this;
    }

    // Of the first phase less the third, in a corner without a drop.
    double chemical_potential() const {
        const Values mu = potentials();
        return mu[box.nx - 1] - mu[2 * box.size() + box.nx - 1];
    }

private:
    // The recipe of docs/adding.md, for a host that solves for the increment.
    void step(double dt) {
        Values right_side = dt * box.laplacian(potentials());
        add_to_cells(dt / last_dt, right_side);
        for (int k = 0; k < 3; ++k) {
            const std::slice phase(k * box.size(), box.size(), 1);
            c[phase] += implicit.solve(dt, stabiliser, right_side[phase]);
        }
        add_to_cells(-dt / last_dt, c);
        limiter.limit_fractions(c);
        if (feedback == Feedback::on) limiter.get_changes(d.size(), &d[0]);
        last_dt = dt;
    }

    void add_to_cells(double factor, Values &u) const {
        for (size_t n = 0; n < d.size(); ++n) u[n % 3 * box.size() + n / 3] += factor * d[n];
    }

    Values potentials() const {
        return box.without_mean(2.0 * c * (1.0 - c) * (1.0 - 2.0 * c)) - width * width * box.laplacian(c);
    }

    Box box;
    Implicit implicit;
    Limiter &limiter;
    const Feedback feedback;
    Values c, d;
    double last_dt = 1;
};

} // namespace

void feedback_fractions(bool quick) {
    const int cells = quick ? 18 : 26;
    const double duration = 5 * cells * cells;
    Limiter plain;
    fine_flux.apply(plain);
    Drops settled(cells, plain, Feedback::off);
    settled.advance(duration, {1}).advance(duration / 8, {1.0 / 8}).advance(duration / 16, {1.0 / 64});
    const auto row = [&](Feedback feedback, Claim claim) {
        equilibria("Three phases at rest", fine_flux, feedback, claim, settled.chemical_potential(),
                   [&](Limiter &limiter, const Steps &steps) {
                       return Drops(cells, limiter, feedback).advance(duration, steps).chemical_potential();
                   });
    };
    row(Feedback::off, harmful_unseen);
    row(Feedback::on, right_may_warn);
}
