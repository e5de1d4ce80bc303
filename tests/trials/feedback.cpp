// A drop comes to rest under
//     phi_t = laplacian(phi^3 - phi - width^2 laplacian(phi)),
// in DG of degree 2 with a semi-implicit step. Its chemical potential should not depend on that step. Without
// a limiter it does not, but phi is then above 1 in the drop.
#include "feedback.hpp"

#include "diffusion.hpp"

namespace {

constexpr int degree = 2;
constexpr double width = 1.2, h = 2, stabiliser = 2;
constexpr Criterion within_a_millionth = {"±1e-6", 1 - 1e-6, 1 + 1e-6};

// Its centre is at the origin. So a quarter of it lies between mirrors, or half on a periodic axis twice as long.
class Drop {
public:
    Drop(const Plane &its_plane, Limiter &its_limiter, Feedback its_feedback, int its_stages = BPLIM_STAGES_BOTH)
        : plane(its_plane), limiter(its_limiter), feedback(its_feedback), stages(its_stages), d(plane.n_cells) {
        const double length = h * plane.y.n_cells;
        phi = plane.sample([&](double x, double y) {
            const double depth = 0.625 * length - std::hypot(std::fmin(x, 2 * length - x), y);
            return std::fmin(1, 0.02 + std::tanh(depth / (std::sqrt(2) * width)));
        });
        limiter.set_bounds(-1, 1);
        limiter.set_grid({plane.x.n_cells, plane.y.n_cells}, {plane.x.n_cells > plane.y.n_cells, false});
        limiter.set_keep_changes(feedback == Feedback::on);
    }

    Drop &advance(double duration, const Steps &steps) {
        for (double time = 0; time < duration;)
            for (const double dt : steps) step(dt, &Drop::semi_implicit), time += dt;
        return *this;
    }

    Drop &settle_in_short_steps(double duration) {
        return advance(duration, {1}).advance(duration / 8, {1.0 / 8}).advance(duration / 16, {1.0 / 64});
    }

    Drop &advance_explicitly(int n_steps, double dt) {
        for (int n = 0; n < n_steps; ++n) step(dt, &Drop::forward_euler);
        return *this;
    }

    // Carries it once round the periodic axis, by a cell in each step, as an exact scheme for a uniform flow would.
    Drop &carry(double dt) {
        const int row = plane.x.n_cells * plane.n_dofs;
        for (int cell = 0; cell < plane.x.n_cells; ++cell) {
            for (size_t first = 0; first < phi.size(); first += row) {
                const std::slice cells(first, row, 1);
                phi[cells] = Values(phi[cells]).cshift(-plane.n_dofs);
            }
            step(dt, &Drop::semi_implicit);
        }
        return *this;
    }

    // Far from the drop, where phi is flat.
    double chemical_potential() const {
        const double far = plane.at(phi, plane.y.size - 1, plane.y.size - 1);
        return far * far * far - far;
    }

    // The root mean square over the nodes.
    double distance_from(const Drop &quarter) const {
        double sum = 0;
        for (int j = 0; j < plane.y.size; ++j)
            for (int i = 0; i < plane.x.size; ++i) {
                const int mirrored = std::min(i, 2 * plane.y.size - 1 - i);
                sum += std::pow(plane.at(phi, i, j) - quarter.plane.at(quarter.phi, mirrored, j), 2);
            }
        return std::sqrt(sum / phi.size());
    }

private:
    // The recipe of docs/adding.md. Without feedback, d stays 0.
    void step(double dt, Values (Drop::*solve)(double, const Values &) const) {
        Values old = phi;
        add_to_cells(dt / last_dt, old);
        phi = (this->*solve)(dt, old);
        add_to_cells(-dt / last_dt, phi);
        limiter.limit_strided(&element, stages, {plane.n_cells, 1, 1}, {plane.n_dofs, 0, 0}, 1, &phi[0]);
        if (feedback == Feedback::on) limiter.get_changes(plane.n_cells, &d[0]);
        last_dt = dt;
        limiter.tally();
    }

    void add_to_cells(double factor, Values &u) const {
        for (size_t n = 0; n < u.size(); ++n) u[n] += factor * d[n / plane.n_dofs];
    }

    Values semi_implicit(double dt, const Values &old) const {
        const Values &k2 = plane.eigenvalues, lagged = plane.modes(phi * phi * phi - (1 + stabiliser) * phi);
        return plane.field((plane.modes(old) - dt * k2 * lagged) / (1.0 + dt * k2 * (stabiliser + width * width * k2)));
    }

    Values forward_euler(double dt, const Values &old) const {
        const Values &k2 = plane.eigenvalues;
        return old - dt * plane.field(k2 * (plane.modes(phi * phi * phi - phi) + width * width * k2 * plane.modes(phi)));
    }

    const Plane &plane;
    Limiter &limiter;
    const Feedback feedback;
    const int stages;
    const bplim::Element element = bplim::Element::nodal(2, degree, BPLIM_NODES_LOBATTO, BPLIM_POINTS_NODES);
    Values phi, d;
    double last_dt = 1;
};

void at_rest(const Plane &quarter, const Drop &settled, double duration, bool quick) {
    const auto row = [&](const Recipe &recipe, Feedback feedback, Claim claim) {
        equilibria("Drop at rest, DG", recipe, feedback, claim, settled.chemical_potential(),
                   [&](Limiter &limiter, const Steps &steps) {
                       return Drop(quarter, limiter, feedback).advance(duration, steps).chemical_potential();
                   });
    };
    row(fine_flux, Feedback::off, harmful_unseen);
    row(fine_flux, Feedback::on, right_may_warn);
    row(recipes::shift, Feedback::off, harmful);
    row(recipes::shift, Feedback::on, harmful);

    // Step II is not fed back. How much it matters depends on where the interface lies in the cells.
    trial("Drop at rest, DG", with(Feedback::on, fine_flux), quick ? right : harmful_unseen,
          {{"μ at step 1/64", within_a_percent, settled.chemical_potential(), "short steps"}}, [&](Limiter &limiter) {
              return Results{Drop(quarter, limiter, Feedback::on).settle_in_short_steps(duration).chemical_potential()};
          });
}

// Compares the distance from the settled drop, after this history, with that of least flux without feedback.
void beside_no_feedback(const std::string &host, const Plane &plane, const Drop &settled, Criterion criterion,
                        Claim claim, const std::function<Drop &(Drop &)> &history) {
    const auto error = [&](Limiter &limiter, Feedback feedback) {
        Drop drop(plane, limiter, feedback);
        return history(drop).distance_from(settled);
    };
    Limiter plain;
    fine_flux.apply(plain);
    trial(host, with(Feedback::on, fine_flux), claim,
          {{"distance from rest", criterion, error(plain, Feedback::off), "no feedback"}},
          [&](Limiter &limiter) { return Results{error(limiter, Feedback::on)}; });
}

} // namespace

void feedback(bool quick) {
    const int cells = quick ? 8 : 12;
    const double duration = 16 * cells * cells;
    const Axis mirrored(cells, degree, h, false);
    const Plane quarter(mirrored, mirrored), half(Axis(2 * cells, degree, h, true), mirrored);

    // The reference has no splitting error: its steps are short, and it leaves out Step II.
    Limiter limiter;
    fine_flux.apply(limiter);
    Drop settled(quarter, limiter, Feedback::off, BPLIM_STAGES_AVERAGES);
    at_rest(quarter, settled.settle_in_short_steps(duration), duration, quick);

    beside_no_feedback("Drop that moves a cell in each step, DG", half, settled, hardly_more_error, harmful_unseen,
                       [&](Drop &drop) -> Drop & { return drop.advance(duration, {4}).carry(4); });
    beside_no_feedback("Drop, forward Euler, DG", quarter, settled, within_a_millionth, right,
                       [](Drop &drop) -> Drop & { return drop.advance_explicitly(2000, 4e-4); });
}
