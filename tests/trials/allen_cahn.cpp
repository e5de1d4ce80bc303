// A round grain shrinks by its curvature, under Allen-Cahn equations with an obstacle potential. The
// bounds are part of the equations, and no total is conserved. The textbook takes each cell to its
// nearest allowed state after each step.
#include <algorithm>

#include "box.hpp"

namespace {

constexpr double width = 1.5, dt = 0.05;
using Limit = std::function<void(Values &)>;

// A flat interface at rest.
double profile(double depth) { return (1 + std::sin(std::clamp(depth / width, -M_PI / 2, M_PI / 2))) / 2; }

// u_t = width^2 laplacian(u) + u - 1/2, with u in [0, 1].
double one_field(const Box &box, double longest, const Limit &limit) {
    Values u = box.sample(1, [&](double x, double y, int) { return profile(0.6 * box.nx - std::hypot(x, y)); });
    const auto step = [&] {
        u += dt * (width * width * box.laplacian(u) + u - 0.5);
        limit(u);
        return dt;
    };
    return lifetime(longest, step, [&] { return u[0] - 0.5; });
}

// The same for three fractions. A straight boundary between the two other grains ends on the round one.
double three_grains(const Box &box, double longest, const Limit &limit) {
    Values c = box.sample(3, [&](double x, double y, int grain) {
        const double round = profile(0.6 * box.nx - std::hypot(x, y)), upper = profile(y - 0.3 * box.ny);
        return grain == 0 ? round : (1 - round) * (grain == 1 ? upper : 1 - upper);
    });
    const auto step = [&] {
        c += dt * box.without_mean(width * width * box.laplacian(c) + c);
        limit(c);
        return dt;
    };
    return lifetime(longest, step, [&] { return c[0] - 0.5; });
}

void clip(Values &u) {
    for (double &value : u) value = std::clamp(value, 0.0, 1.0);
}

// The nearest state is max(c - level, 0). Its level is the largest of (the sum of the k largest - 1) / k.
void project_on_simplex(Values &c) {
    const size_t n = c.size() / 3;
    for (size_t cell = 0; cell < n; ++cell) {
        const Values state = c[std::slice(cell, 3, n)];
        const double level = std::max({state.max() - 1, (state.sum() - state.min() - 1) / 2, (state.sum() - 1) / 3});
        for (size_t k = 0; k < 3; ++k) c[k * n + cell] = std::max(state[k] - level, 0.0);
    }
}

} // namespace

void allen_cahn(bool quick) {
    const Box box = quick ? Box(16, 16) : Box(24, 24);

    const double clipped = one_field(box, 1e3, clip);
    const auto field_row = [&](const Recipe &recipe, Claim claim, Criterion criterion) {
        trial("Allen–Cahn, one field", recipe, claim, {{"lifetime", criterion, clipped, "textbook"}},
              [&](Limiter &limiter) {
                  limiter.set_bounds(0, 1);
                  limiter.set_grid({box.nx, box.ny});
                  return Results{one_field(box, patience * clipped, [&](Values &u) { limiter.limit_cells(u); })};
              });
    };
    field_row(recipes::shift, harmful, within_a_percent);
    field_row(recipes::warm_flux, harmful, within_a_percent);
    field_row(recipes::none, right, to_round_off);

    const double projected = three_grains(box, 1e3, project_on_simplex);
    const auto grains_row = [&](const Recipe &recipe, Claim claim, Criterion criterion) {
        trial("Allen–Cahn, three grains", recipe, claim, {{"lifetime", criterion, projected, "textbook"}},
              [&](Limiter &limiter) {
                  limiter.set_fractions(3, BPLIM_SUM_ONE);
                  limiter.set_grid({box.nx, box.ny});
                  return Results{
                      three_grains(box, patience * projected, [&](Values &c) { limiter.limit_fractions(c); })};
              });
    };
    grains_row(recipes::proportional, harmful, within_a_percent);
    grains_row(recipes::warm_flux, harmful, within_a_percent);
    grains_row(recipes::none, right, to_round_off);
}
