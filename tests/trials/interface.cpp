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

    double sum(const Values &factors, const double *line, int stride) const {
        double value = 0;
        for (int j = 0; j < size; ++j) value += factors[j] * line[j * stride];
        return value;
    }

    // Upwind DG on one line of nodes, in a cell of length 1.
    void add_rate(double inflow, const double *line, int stride, double *rate) const {
        const double jump = inflow - sum(at_start, line, stride);
        for (int i = 0; i < size; ++i) {
            rate[i * stride] += jump * at_start[i] / weights[i];
            for (int j = 0; j < size; ++j) rate[i * stride] -= slopes[i * size + j] * line[j * stride];
        }
    }
};

// A column of cells, which is a block of the field.
struct Column {
    Axis x, y;
    int first;

    int n_dofs() const { return x.size * y.size; }
};

using Degrees = std::array<int, 2>;

class Square {
public:
    // The columns take their degrees from `kinds` in turn.
    Square(int cells, const std::vector<Degrees> &kinds, int nodes) : n(cells), family(nodes) {
        for (int i = 0; i < n; ++i) {
            const auto [x, y] = kinds[i % kinds.size()];
            columns.push_back({Axis(x, family), Axis(y, family), size});
            size += n * columns.back().n_dofs();
            degree = std::max({degree, x, y});
        }
    }

    bool checks_mortars = true;
    // The greatest distance from 1/2 of a value in an upwind flux along x, over 1/2.
    double reach = 0;

    // Without a limiter it makes the reference run.
    double l1_error(Field field, Limiter *limiter, int shortening = 1) {
        const bplim::Layout<double> layout = describe();
        const auto limit = [&](Values &u) {
            if (!limiter) return;
            std::vector<double *> blocks;
            for (const Column &column : columns) blocks.push_back(&u[column.first]);
            limiter->limit_field(layout, BPLIM_STAGES_BOTH, n, blocks.data());
            limiter->tally();
        };
        if (limiter) limiter->set_bounds(0, 1);
        Values start(size), weights(size);
        for (int column = 0; column < n; ++column) {
            const auto &[x, y, first] = columns[column];
            for (int k = 0; k < n * x.size * y.size; ++k) {
                const int i = k % x.size, j = k / x.size % y.size, row = k / (x.size * y.size);
                start[first + k] = field((column + x.nodes[i]) / n, (row + y.nodes[j]) / n);
                weights[first + k] = x.weights[i] * y.weights[j] / (n * n);
            }
        }
        // Zhang and Shu's step for Lobatto nodes, which keeps the averages within the bounds.
        const int n_steps = shortening * 2 * n * (degree + 1) * std::max(degree, 3);
        Values u = start;
        limit(u);
        reach = 0;
        for (int step = 0; step < n_steps; ++step)
            ssp_rk3(u, [&](const Values &v) -> Values { return v + rate(v) / double(n_steps); }, limit);
        return (std::abs(u - start) * weights).sum();
    }

private:
    // That between a column and the next has the nodes of the higher degree.
    const Axis &mortar(int column) const {
        const Axis &own = columns[column].y, &next = columns[(column + 1) % n].y;
        return next.size > own.size ? next : own;
    }

    bplim::Layout<double> describe() const {
        bplim::Layout<double> layout;
        for (int column = 0; column < n; ++column) {
            const Column &own = columns[column];
            std::vector<double> more;
            if (checks_mortars && mortar(column).size > own.y.size)
                for (const double y : mortar(column).nodes) more.insert(more.end(), {1, 2 * y - 1});
            const int points = BPLIM_POINTS_NODES + BPLIM_POINTS_FACES * (family == BPLIM_NODES_GAUSS);
            const auto element = bplim::Element::tensor({own.x.size - 1, own.y.size - 1}, family, points)
                                     .with_points(2, more.size() / 2, more.data());
            layout.add_strided(&element, {n, 1, 1}, {own.n_dofs(), 0, 0}, 1);
        }
        return layout;
    }

    // What flows into a cell along x, projected from the mortar to its own nodes.
    Values inflow(const Values &u, int column, int row) {
        const int before = (column + n - 1) % n;
        const Column &upwind = columns[before];
        const Axis &between = mortar(before), &y = columns[column].y;
        Values traces(upwind.y.size), projected(y.size);
        for (int j = 0; j < upwind.y.size; ++j)
            traces[j] = upwind.x.sum(upwind.x.at_end, &u[upwind.first + row * upwind.n_dofs() + j * upwind.x.size], 1);
        for (int q = 0; q < between.size; ++q) {
            double value = 0;
            for (int j = 0; j < upwind.y.size; ++j) value += upwind.y.product(j, j, between.nodes[q]) * traces[j];
            reach = std::max(reach, std::abs(2 * value - 1));
            for (int j = 0; j < y.size; ++j)
                projected[j] += between.weights[q] * y.product(j, j, between.nodes[q]) * value / y.weights[j];
        }
        return projected;
    }

    Values rate(const Values &u) {
        Values result(u.size());
        for (int column = 0; column < n; ++column)
            for (int row = 0; row < n; ++row) {
                const auto &[x, y, first] = columns[column];
                const int own = first + row * x.size * y.size, below = first + (row + n - 1) % n * x.size * y.size;
                const Values from_left = inflow(u, column, row);
                for (int j = 0; j < y.size; ++j) x.add_rate(from_left[j], &u[own + j * x.size], 1, &result[own + j * x.size]);
                for (int i = 0; i < x.size; ++i)
                    y.add_rate(y.sum(y.at_end, &u[below + i], x.size), &u[own + i], x.size, &result[own + i]);
            }
        return double(n) * result;
    }

    int n, family, size = 0, degree = 0;
    std::vector<Column> columns;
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
            Square square(56 / (degree + 1), {{degree, degree}}, family);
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
                      const auto error = [&](int n) { return Square(n, {{degree, degree}}, family).l1_error(wave, &limiter, 4); };
                      return Results{std::log2(error(8) / error(16))};
                  });
    }

    Square mixed(quick ? 8 : 12, {{5, 3}, {3, 5}}, BPLIM_NODES_GAUSS);
    const double unlimited = mixed.l1_error(drop, nullptr);
    for (const bool checks_mortars : {false, true}) {
        mixed.checks_mortars = checks_mortars;
        trial("Drop, Gauss, degrees 5 × 3 beside 3 × 5", {least_change.name + (checks_mortars ? ", mortars" : ""), least_change.apply},
              checks_mortars ? right : harmful_unseen,
              {{"L1 error", as_sharp, unlimited, "unlimited"}, {"range on the mortars", to_round_off, 1, "exact"}},
              [&](Limiter &limiter) { return Results{mixed.l1_error(drop, &limiter), mixed.reach}; });
    }
}
