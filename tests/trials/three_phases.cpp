// The Cahn-Hilliard equations of fortran_examples/three_phases.f90. In the third phase lie a large
// drop, half of the first phase and half of the second, and a small drop of the first, which dissolves.
#include "box.hpp"

namespace {

constexpr double width = 1.2, dt = 0.016;

double profile(double depth) { return (1 + std::tanh(depth / (std::sqrt(2) * width))) / 2; }

template <class Limit> double small_drops_lifetime(const Box &box, double radius, double longest, Limit limit) {
    const double middle = box.ny / 2;
    Values c = box.sample(3, [&](double x, double y, int phase) {
        const double large = profile(2 * radius - std::hypot(x, y - middle)), upper = profile(y - middle);
        const double small = profile(radius - std::hypot(x - box.nx, y - middle));
        return phase == 0 ? large * upper + small : phase == 1 ? large * (1 - upper) : 1 - large - small;
    });
    const auto step = [&] {
        c += dt *
             box.laplacian(box.without_mean(2.0 * c * (1.0 - c) * (1.0 - 2.0 * c)) - width * width * box.laplacian(c));
        limit(c);
        return dt;
    };
    return lifetime(longest, step, [&] { return c[box.size() / 2 + box.nx - 1] - 0.5; });
}

} // namespace

void three_phases(bool quick) {
    const Box box = quick ? Box(20, 24) : Box(24, 32);
    const double radius = quick ? 4 : 5;
    const double unlimited = small_drops_lifetime(box, radius, 1e4, [](Values &) {});
    const auto row = [&](const Recipe &recipe, Claim claim) {
        trial("Three phases", recipe, claim, {{"lifetime", within_a_percent, unlimited, "unlimited"}},
              [&](Limiter &limiter) {
                  limiter.set_fractions(3, BPLIM_SUM_ONE);
                  limiter.set_grid({box.nx, box.ny});
                  return Results{small_drops_lifetime(box, radius, patience * unlimited,
                                                      [&](Values &c) { limiter.limit_fractions(c); })};
              });
    };
    row(recipes::proportional, harmful);
    row(recipes::five_sweeps, right);
    row(recipes::warm_flux, right);
}
