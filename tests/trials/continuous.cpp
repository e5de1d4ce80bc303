// The two drops of cahn_hilliard.cpp, in continuous elements on graded right-angled triangles, with
// consistent masses and semi-implicit BDF2. The limiter is told only the cells and their areas.
#include <algorithm>
#include <array>

#include "trial.hpp"

namespace {

constexpr double width = 1.2, time_step = 0.2;

// A function of the reference triangle at a point, and its derivatives.
struct Shape {
    double value, along_x, along_y;
};

// Lagrange elements of degree 1 or 2. Each square of the box is cut into two triangles.
class Triangles {
public:
    int degree, n_nodes, column; // a column of the box has so many values
    std::vector<double> nodes, areas, x, y;
    std::vector<int64_t> indices;

    Triangles(int rows, int p, double height) : degree(p), n_nodes(3 * p), column(rows * p + 1) {
        const auto edge = [](int i, int n) { return (i + 0.2 * i * (n - i) / n) / n; };
        x = y = std::vector<double>((2 * rows * p + 1) * column);
        for (int b = 0; b <= p; ++b)
            for (int a = 0; a + b <= p; ++a) nodes.insert(nodes.end(), {double(a) / p, double(b) / p});
        for (int i = 0; i < 2 * rows; ++i)
            for (int j = 0; j < rows; ++j)
                for (const int turned : {0, 1}) {
                    const int sign = 1 - 2 * turned;
                    const double x0 = 2 * height * edge(i + turned, 2 * rows), y0 = height * edge(j + turned, rows);
                    const double dx = 2 * height * edge(i + 1 - turned, 2 * rows) - x0;
                    const double dy = height * edge(j + 1 - turned, rows) - y0;
                    legs.push_back({dx, dy});
                    areas.push_back(dx * dy / 2);
                    for (int b = 0; b <= p; ++b)
                        for (int a = 0; a + b <= p; ++a) {
                            const int index = ((i + turned) * p + sign * a) * column + (j + turned) * p + sign * b;
                            indices.push_back(index);
                            x[index] = x0 + dx * a / p, y[index] = y0 + dy * b / p;
                        }
                }
        // Six points, which integrate the degree 4.
        for (const auto &[near, weight] : {std::pair{0.445948490915965, 0.223381589678011},
                                           std::pair{0.091576213509771, 0.109951743655322}})
            for (const auto &[s, t] : {std::pair{near, near}, {near, 1 - 2 * near}, {1 - 2 * near, near}})
                points.push_back({weight, shapes_at(s, t)});
    }

    int size() const { return int(x.size()); }

    // Calls add(i, j, mass, stiffness) with each part of the two matrices' entries.
    template <class Add> void assemble(Add add) const {
        for (size_t cell = 0; cell < areas.size(); ++cell)
            for (const auto &[weight, shapes] : points)
                for (int i = 0; i < n_nodes; ++i)
                    for (int j = 0; j < n_nodes; ++j) {
                        const Shape u = shapes[i], v = shapes[j];
                        const auto [dx, dy] = legs[cell];
                        const double slopes = u.along_x * v.along_x / (dx * dx) + u.along_y * v.along_y / (dy * dy);
                        add(indices[cell * n_nodes + i], indices[cell * n_nodes + j],
                            weight * areas[cell] * u.value * v.value, weight * areas[cell] * slopes);
                    }
    }

    // The integral of f(u) times each function.
    template <class Function> Values load(const Values &u, Function f) const {
        Values result(u.size());
        for (size_t cell = 0; cell < areas.size(); ++cell)
            for (const auto &[weight, shapes] : points) {
                const int64_t *own = &indices[cell * n_nodes];
                double value = 0;
                for (int j = 0; j < n_nodes; ++j) value += shapes[j].value * u[own[j]];
                const double term = weight * areas[cell] * f(value);
                for (int j = 0; j < n_nodes; ++j) result[own[j]] += shapes[j].value * term;
            }
        return result;
    }

private:
    std::vector<Shape> shapes_at(double s, double t) const {
        const double r = 1 - s - t;
        if (degree == 1) return {{r, -1, -1}, {s, 1, 0}, {t, 0, 1}};
        return {{r * (2 * r - 1), 1 - 4 * r, 1 - 4 * r}, {4 * r * s, 4 * (r - s), -4 * s}, {s * (2 * s - 1), 4 * s - 1, 0},
                {4 * r * t, -4 * t, 4 * (r - t)},        {4 * s * t, 4 * t, 4 * s},        {t * (2 * t - 1), 0, 4 * t - 1}};
    }

    std::vector<std::array<double, 2>> legs;
    std::vector<std::pair<double, std::vector<Shape>>> points;
};

// A symmetric matrix that needs no pivoting, as its diagonal and the `reach` entries after each.
class Banded {
public:
    Banded(int size, int band) : n(size), reach(band), entries(size * (band + 1)) {}

    void add(int64_t i, int64_t j, double entry) {
        if (i <= j) entries[i * reach + j] += entry;
    }

    void factorise() {
        for (int k = 0; k < n; ++k)
            for (int i = k + 1; i < end(k); ++i)
                for (int j = i; j < end(k); ++j) add(i, j, -at(k, i) / at(k, k) * at(k, j));
    }

    void solve(Values &b) const {
        for (int k = 0; k < n; ++k) {
            const double pivot = b[k] / at(k, k);
            for (int i = k + 1; i < end(k); ++i) b[i] -= at(k, i) * pivot;
        }
        for (int k = n - 1; k >= 0; --k) {
            double rest = b[k];
            for (int j = end(k) - 1; j > k; --j) rest -= at(k, j) * b[j];
            b[k] = rest / at(k, k);
        }
    }

private:
    double at(int i, int j) const { return entries[i * reach + j]; }
    int end(int row) const { return std::min(row + reach + 1, n); }

    int n, reach;
    Values entries;
};

// Without a limiter it makes the reference run.
double small_drops_lifetime(const Triangles &mesh, double height, Limiter *limiter, double longest) {
    const int n = mesh.size();
    if (limiter) {
        const auto element = bplim::Element::simplex(2, mesh.degree, mesh.n_nodes, mesh.nodes.data(), BPLIM_POINTS_NODES);
        limiter->set_bounds(-1, 1);
        limiter->set_continuous(element, mesh.areas.size(), mesh.indices.data(), 0, n, mesh.areas.data());
    }
    // The unknowns are phi and mu in turn.
    Banded matrix(2 * n, 2 * mesh.degree * mesh.column + 1);
    mesh.assemble([&](int64_t i, int64_t j, double mass, double stiffness) {
        matrix.add(2 * i, 2 * j, mass + width * width * stiffness);
        matrix.add(2 * i, 2 * j + 1, -mass);
        matrix.add(2 * i + 1, 2 * j, -mass);
        matrix.add(2 * i + 1, 2 * j + 1, -2 * time_step / 3 * stiffness);
    });
    matrix.factorise();

    Values phi(n), both(2 * n);
    for (int i = 0; i < n; ++i) {
        const double x = mesh.x[i], y = mesh.y[i];
        const double depth = std::max(0.6 * height - std::hypot(x, y), 0.36 * height - std::hypot(x - 2 * height, y));
        phi[i] = std::tanh(depth / (std::sqrt(2) * width));
    }
    Values previous = phi;
    const auto step = [&] {
        both[std::slice(0, n, 2)] = mesh.load(2.0 * phi - previous, [](double u) { return 2 * u - u * u * u; });
        both[std::slice(1, n, 2)] = mesh.load((4.0 * phi - previous) / 3.0, [](double u) { return -u; });
        matrix.solve(both);
        previous = phi;
        phi = both[std::slice(0, n, 2)];
        if (limiter) limiter->limit_continuous(n, &phi[0]), limiter->tally();
        return time_step;
    };
    return lifetime(longest, step, [&] { return phi[n - mesh.column]; });
}

} // namespace

void continuous(bool quick) {
    const int height = quick ? 12 : 16;
    for (const int degree : {1, 2}) {
        const Triangles mesh(degree == 1 ? height : 3 * height / 4, degree, height);
        const double unlimited = small_drops_lifetime(mesh, height, nullptr, 1e4);
        const auto row = [&](const Recipe &recipe, Claim claim) {
            trial("Cahn–Hilliard, continuous, degree " + std::to_string(degree), recipe, claim,
                  {{"lifetime", within_a_percent, unlimited, "unlimited"}}, [&](Limiter &limiter) {
                      return Results{small_drops_lifetime(mesh, height, &limiter, patience * unlimited)};
                  });
        };
        row(recipes::shift, harmful);
        if (!quick) row(recipes::cold_flux, right);
        row(recipes::warm_flux, right);
    }
}
