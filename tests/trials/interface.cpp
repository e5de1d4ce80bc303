// Nodal DG carries a field once along the diagonal of a periodic square, and is limited after each
// stage of SSP-RK3. A limiter should leave a drop's interface as sharp as the scheme has it.
#include "lobatto.hpp"

namespace {

using Field = double (*)(double, double);

double drop(double x, double y) { return 0.5 + 0.5 * std::tanh(45 * (0.27 - std::hypot(x - 0.5, y - 0.5))); }

// It touches both bounds.
double wave(double x, double y) { return 0.5 + 0.5 * std::sin(2 * M_PI * x + 1) * std::sin(2 * M_PI * y + 2); }

// The nodes of one axis, on [0, 1], and their polynomials.
struct Axis {
    int size;
    Values nodes, weights, slopes, at_start, at_end;

    Axis(int degree, int family) : size(degree + 1), nodes(size), weights(size), slopes(size * size) {
        const Lobatto lobatto(1, degree);
        nodes = lobatto.nodes, weights = lobatto.weights;
        for (int i = 0; family == BPLIM_NODES_GAUSS && i < size; ++i) {
            double x = -std::cos(M_PI * (i + 0.75) / (size + 0.5)), slope = 0;
            for (int pass = 0; pass < 20; ++pass) {
                slope = size * (x * std::legendre(size, x) - std::legendre(size - 1, x)) / (x * x - 1);
                x -= std::legendre(size, x) / slope;
            }
            nodes[i] = (x + 1) / 2;
            weights[i] = 1 / ((1 - x * x) * slope * slope);
        }
        at_start = at_end = nodes;
        for (int j = 0; j < size; ++j) {
            at_start[j] = product(j, j, 0), at_end[j] = product(j, j, 1);
            for (int i = 0; i < size; ++i) {
                if (i == j) continue;
                slopes[i * size + j] = product(j, i, nodes[i]) / (nodes[j] - nodes[i]);
                slopes[i * size + i] -= slopes[i * size + j];
            }
        }
    }

    // Node j's polynomial at x, without the factor of node `skipped`.
    double product(int j, int skipped, double x) const {
        double value = 1;
        for (int l = 0; l < size; ++l)
            if (l != j && l != skipped) value *= (x - nodes[l]) / (nodes[j] - nodes[l]);
        return value;
    }
};

class Square {
public:
    Square(int cells, int order, int nodes) : n(cells), degree(order), family(nodes), axis(order, nodes), m(order + 1) {}

    // Without a limiter it makes the reference run.
    double l1_error(Field field, Limiter *limiter, int shortening = 1) const {
        const int points = BPLIM_POINTS_NODES + BPLIM_POINTS_FACES * (family == BPLIM_NODES_GAUSS);
        const bplim::Element element = bplim::Element::nodal(2, degree, family, points);
        const auto limit = [&](Values &u) {
            if (!limiter) return;
            limiter->limit(element, n * n, &u[0]);
            limiter->tally();
        };
        if (limiter) limiter->set_bounds(0, 1);
        Values start(n * n * m * m), weights(start.size());
        for (int k = 0; k < int(start.size()); ++k) {
            const int i = k % m, j = k / m % m, cell = k / (m * m);
            start[k] = field((cell % n + axis.nodes[i]) / n, (cell / n + axis.nodes[j]) / n);
            weights[k] = axis.weights[i] * axis.weights[j] / (n * n);
        }
        // Zhang and Shu's step for Lobatto nodes, which keeps the averages within the bounds.
        const int n_steps = shortening * 2 * n * m * std::max(degree, 3);
        Values u = start;
        limit(u);
        for (int step = 0; step < n_steps; ++step)
            ssp_rk3(u, [&](const Values &v) -> Values { return v + rate(v) / double(n_steps); }, limit);
        return (std::abs(u - start) * weights).sum();
    }

private:
    Values rate(const Values &u) const {
        Values result(u.size());
        for (int cell = 0; cell < n * n; ++cell) {
            const int before[2] = {cell - cell % n + (cell + n - 1) % n, (cell + n * n - n) % (n * n)};
            for (const int along : {0, 1})
                for (int line = 0; line < m; ++line) {
                    const int stride = along == 0 ? 1 : m, offset = line * (along == 0 ? m : 1);
                    const double *own = &u[cell * m * m + offset], *upwind = &u[before[along] * m * m + offset];
                    double jump = 0;
                    for (int j = 0; j < m; ++j)
                        jump += axis.at_end[j] * upwind[j * stride] - axis.at_start[j] * own[j * stride];
                    for (int i = 0; i < m; ++i) {
                        double sum = jump * axis.at_start[i] / axis.weights[i];
                        for (int j = 0; j < m; ++j) sum -= axis.slopes[i * m + j] * own[j * stride];
                        result[cell * m * m + offset + i * stride] += n * sum;
                    }
                }
        }
        return result;
    }

    int n, degree, family;
    Axis axis;
    int m;
};

const Recipe scaling = {"scaling"};
const Recipe least_change = {"least change",
                             [](Limiter &limiter) { limiter.set_point_repair(BPLIM_POINT_REPAIR_LEAST_CHANGE); }};

} // namespace

void interface(bool quick) {
    constexpr Criterion as_sharp = {"≤ 1.3×", 0, 1.3}, full_order = {"≥ 0.9×", 0.9, HUGE_VAL};
    for (const int family : {BPLIM_NODES_LOBATTO, BPLIM_NODES_GAUSS}) {
        const std::string nodes = family == BPLIM_NODES_GAUSS ? "Gauss, degree " : "Lobatto, degree ";
        for (int degree = 2; degree <= 7; degree += quick ? 5 : 1) {
            const Square square(56 / (degree + 1), degree, family);
            const double unlimited = square.l1_error(drop, nullptr);
            const auto row = [&](const Recipe &recipe, Claim claim) {
                trial("Drop, " + nodes + std::to_string(degree), recipe, claim,
                      {{"L1 error", as_sharp, unlimited, "unlimited"}},
                      [&](Limiter &limiter) { return Results{square.l1_error(drop, &limiter)}; });
            };
            if (degree == 2 || degree == 7) row(scaling, degree == 2 ? right : harmful_unseen);
            row(least_change, right);
        }
        for (int degree = 2; degree <= (quick ? 2 : 3); ++degree)
            trial("Wave, " + nodes + std::to_string(degree), least_change, right,
                  {{"order", full_order, degree + 1.0, "exact"}}, [&](Limiter &limiter) {
                      // In longer steps the error is SSP-RK3's, which is of order 3.
                      const auto error = [&](int n) { return Square(n, degree, family).l1_error(wave, &limiter, 4); };
                      return Results{std::log2(error(8) / error(16))};
                  });
    }
}
