// A small drop dissolves and feeds a large one, under
//     phi_t = laplacian(phi^3 - phi - width^2 laplacian(phi)),
// and inside the drops phi rises above 1. They are a quarter of those of
// fortran_examples/cahn_hilliard.f90. A limiter should not change how long the small drop lives.
#include <algorithm>

#include "implicit.hpp"

namespace {

constexpr double width = 1.2, explicit_dt = 0.016, implicit_dt = 0.2;

// The averages over the cells of another box, from a linear reconstruction along x.
Values transfer(const Values &u, const Box &from, const Box &to) {
    Values result(to.size());
    for (int n = 0; n < from.size(); ++n) {
        const int i = n % from.nx, left = std::max(i - 1, 0), right = std::min(i + 1, from.nx - 1);
        const double slope = (u[n - i + right] - u[n - i + left]) / (from.centre(right) - from.centre(left));
        for (int k = 0; k < to.nx; ++k) {
            const double a = std::max(from.edges[i], to.edges[k]), b = std::min(from.edges[i + 1], to.edges[k + 1]);
            if (a < b)
                result[n / from.nx * to.nx + k] +=
                    (b - a) / to.width(k) * (u[n] + slope * ((a + b) / 2 - from.centre(i)));
        }
    }
    return result;
}

// Each scheme is a method that takes one step and returns its length.
class Drops {
public:
    using Scheme = double (Drops::*)();

    // Without a limiter it makes the reference run.
    Drops(int rows, Limiter *limiter_or_null) : box(2 * rows, rows), implicit(box, width), limiter(limiter_or_null) {
        phi = previous = box.sample(1, [&](double x, double y, int) {
            const double depth = std::max(0.6 * rows - std::hypot(x, y), 0.36 * rows - std::hypot(x - 2 * rows, y));
            return std::tanh(depth / (std::sqrt(2) * width));
        });
        if (limiter) limiter->set_bounds(-1, 1);
        if (limiter) limiter->set_grid({box.nx, box.ny});
    }

    double small_drops_lifetime(Scheme scheme, double longest) {
        return lifetime(longest, [&] { return ++steps, (this->*scheme)(); }, [&] { return phi[box.nx - 1]; });
    }

    double forward_euler() {
        phi += explicit_dt * rate(phi);
        limit(phi);
        return explicit_dt;
    }

    double runge_kutta() {
        ssp_rk3(
            phi, [&](const Values &u) -> Values { return u + explicit_dt * rate(u); }, [&](Values &u) { limit(u); });
        return explicit_dt;
    }

    // The cubic term is taken at the extrapolated field.
    double bdf2() {
        const double dt = 2 * implicit_dt / 3;
        const Values guess = 2.0 * phi - previous, history = (4.0 * phi - previous) / 3.0;
        previous = phi;
        phi = guess + implicit.solve(dt, 1, history + dt * rate(guess) - guess);
        limit(phi);
        return implicit_dt;
    }

    // Every 20th step is 100 times shorter, as if to meet the time of an output.
    double uneven_steps() {
        const double dt = steps % 20 == 0 ? implicit_dt / 100 : implicit_dt;
        phi += implicit.solve(dt, 1, dt * rate(phi));
        limit(phi);
        return dt;
    }

    // Every 1000 steps the mesh changes: in turn its number of cells, and only their volumes.
    double remeshing() {
        if (steps % 1000 == 0) {
            const int length = 2 * box.ny, turn = steps / 1000 % 3;
            const Box next(Box::graded(length, turn == 0 ? length : length - 2, turn == 2 ? 0.06 : 0), box.ny);
            phi = transfer(phi, box, next);
            box = next;
            if (limiter) box.list_for(*limiter);
            limit(phi);
        }
        return forward_euler();
    }

private:
    Values rate(const Values &u) const { return box.laplacian(u * u * u - u - width * width * box.laplacian(u)); }

    void limit(Values &u) {
        if (limiter) limiter->limit_cells(u);
    }

    Box box;
    Implicit implicit;
    Limiter *limiter;
    Values phi, previous;
    int steps = 0;
};

} // namespace

void cahn_hilliard(bool quick) {
    const int rows = quick ? 12 : 16;
    const std::pair<std::string, Drops::Scheme> schemes[] = {{"forward Euler", &Drops::forward_euler},
                                                             {"SSP-RK3", &Drops::runge_kutta},
                                                             {"BDF2", &Drops::bdf2},
                                                             {"uneven steps", &Drops::uneven_steps},
                                                             {"remeshing", &Drops::remeshing}};
    for (const auto &scheme : schemes) {
        const double unlimited = Drops(rows, nullptr).small_drops_lifetime(scheme.second, 1e4);
        const auto row = [&](const Recipe &recipe, Claim claim) {
            trial("Cahn–Hilliard, " + scheme.first, recipe, claim,
                  {{"lifetime", within_a_percent, unlimited, "unlimited"}}, [&](Limiter &limiter) {
                      return Results{Drops(rows, &limiter).small_drops_lifetime(scheme.second, patience * unlimited)};
                  });
        };
        row(recipes::shift, harmful);
        if (scheme.second == &Drops::bdf2) row(recipes::proportional, harmful);
        if (scheme.second == &Drops::bdf2) row(recipes::neighbors, harmful);
        // A cold start in each of so many explicit steps would take most of the trials' time.
        const bool is_implicit = scheme.second == &Drops::bdf2 || scheme.second == &Drops::uneven_steps;
        if (is_implicit || !quick) row(recipes::cold_flux, right);
        // Five sweeps do not catch up after a short step, unless the drops are as small as in the quick form.
        row(recipes::five_sweeps, scheme.second == &Drops::uneven_steps && !quick ? harmful : right);
        row(recipes::warm_flux, right);
    }
}
