#include "elements.hpp"

namespace {

// points is at least First, and at most Last.
template <int First, int Last> int create_ready_made(Random &random, bplim_element **out) {
    const int dimension = random.constant(1, 3), points = random.constant(First, Last);
    const int highest = dimension == 1 ? 15 : dimension == 2 ? 4 : 2;
    const int degree = random.is_wild() ? random.pick({-1, 16, INT_MAX}) : random.from(0, highest);
    const int space = random.constant(BPLIM_SPACE_TOTAL_DEGREE, BPLIM_SPACE_TENSOR);
    const int scaling = random.constant(BPLIM_LEGENDRE_CLASSICAL, BPLIM_LEGENDRE_ORTHONORMAL);
    const int nodes = random.constant(BPLIM_NODES_GAUSS, BPLIM_NODES_LOBATTO);
    if (random.chance(0.2)) {
        const int degrees[3] = {degree, int(random.from(0, highest)), int(random.from(0, highest))};
        return CALL(bplim_element_create_tensor, dimension, random.or_null(degrees),
                    random.chance(0.5) ? scaling : nodes, points, out);
    }
    return random.chance(0.5)
               ? CALL(bplim_element_create_legendre, dimension, degree, space, scaling, points, out)
               : CALL(bplim_element_create_nodal, dimension, degree, nodes, points, out);
}

// Each node is moved towards the middle by a random share, up to jitter.
int create_simplex(Random &random, const Lattice &lattice, double jitter, bplim_element **out) {
    const auto &[dimension, degree, indices] = lattice;
    std::vector<double> nodes;
    for (const std::array<int, 4> &index : indices) {
        const double share = degree == 0 ? 1 : random.between(0, jitter);
        for (int axis = 1; axis <= dimension; axis++)
            nodes.push_back(share / (dimension + 1) + (1 - share) * index[axis] / std::max(degree, 1));
    }
    if (jitter > 0 && random.is_wild())
        nodes[random.below(nodes.size())] = random.chance(0.5) ? nodes[0] : random.wild_real();
    nodes.resize(3 * indices.size()); // A wild dimension may suit their number.
    const int points = random.is_wild() ? random.constant(1, 31) : 8 * random.from(1, 3);
    return CALL(bplim_element_create_simplex, random.constant(dimension, dimension),
                random.constant(degree, degree), random.count(indices.size()),
                random.or_null(nodes.data()), points, out);
}

// Each row is mended in its first entry, so that it gives 1 for the constant 1.
std::vector<double> consistent_rows(Random &random, int n_rows, const std::vector<double> &unit) {
    std::vector<double> table = reals(random, n_rows * unit.size(), -0.3, 1);
    for (double *row = table.data(); row < table.data() + table.size(); row += unit.size()) {
        double rest = 1;
        for (size_t j = 1; j < unit.size(); j++) {
            if (random.chance(0.2)) row[j] = random.real(0);
            rest -= row[j] * unit[j];
        }
        row[0] = random.real(rest / unit[0]);
    }
    return table;
}

int create_from_tables(Random &random, bplim_element **out) {
    const int n_dofs = random.from(1, 6), n_points = random.from(1, 9), kind = random.below(3);
    std::vector<double> unit = reals(random, n_dofs, 0.2, 2);
    for (int j = 0; j < n_dofs && kind > 0; j++) unit[j] = random.real(j == 0 || kind == 1);
    const auto basis = consistent_rows(random, n_points, unit);
    const auto mean = consistent_rows(random, 1, unit);
    return CALL(bplim_element_create, random.count(n_dofs), random.count(n_points),
                random.or_null(basis.data()), random.or_null(mean.data()),
                random.or_null(unit.data()), out);
}

// Asks until the arguments happen to be right.
void fetch_tables(Random &random, Element &element) {
    for (bool is_done = false; !is_done;) {
        Output<int64_t> n_dofs, n_points;
        int status = CALL(bplim_element_get_size, maybe_wrong(random, element.handle),
                          random.or_null(n_dofs.data()), random.or_null(n_points.data()));
        if (n_dofs.is_set_by(status) + n_points.is_set_by(status) == 0) continue;
        element.n_dofs = *n_dofs, element.n_points = *n_points;

        Output<double> basis(*n_dofs * *n_points), mean(*n_dofs), unit(*n_dofs);
        status =
            CALL(bplim_element_get_tables, maybe_wrong(random, element.handle),
                 random.integer(*n_dofs), random.integer(*n_points), random.or_null(basis.data()),
                 random.or_null(mean.data()), random.or_null(unit.data()));
        is_done = basis.is_set_by(status) + mean.is_set_by(status) + unit.is_set_by(status);
        element.basis = basis.values(), element.mean = mean.values(), element.unit = unit.values();
    }
}

void check_margin(Random random, const Element &element) {
    Output<double> margin;
    const int precision = random.constant(BPLIM_PRECISION_DOUBLE, BPLIM_PRECISION_SINGLE);
    if (margin.is_set_by(CALL(bplim_element_get_margin, maybe_wrong(random, element.handle),
                              precision, random.or_null(margin.data()))))
        EXPECT(*margin >= 0);
}

template <class Create> std::shared_ptr<Element> element_from(Random &random, Create create) {
    auto element = std::make_shared<Element>();
    Output<bplim_element *> out;
    if (!out.is_set_by(create(random, random.or_null(out.data())))) return nullptr;
    element->handle = *out;
    fetch_tables(random, *element);
    check_margin(random.aside(), *element);
    return element;
}

// The dimension is a guess, so it often fails.
std::shared_ptr<Element> at_times_with_points(Random &random, const std::shared_ptr<Element> &element) {
    if (!element || random.chance(0.7)) return element;
    const auto larger = element_from(random, [&](Random &own, bplim_element **out) {
        const int dimension = own.from(1, 3), n_points = own.from(0, 6);
        const auto points = reals(own, 3 * n_points, own.pick({-1.0, 0.0}), own.pick({0.3, 1.0}));
        return CALL(bplim_element_create_with_points, maybe_wrong(own, element->handle),
                    own.constant(dimension, dimension), own.count(n_points), own.or_null(points.data()), out);
    });
    return larger ? larger : element;
}

} // namespace

std::shared_ptr<Element> random_element(Random &random) {
    const auto create = random.chance(0.6) ? create_ready_made<1, BPLIM_POINTS_ALL> : create_from_tables;
    return at_times_with_points(random, element_from(random, create));
}

std::shared_ptr<Element> random_whole_cell_element(Random &random) {
    if (random.chance(0.4))
        return element_from(random, create_ready_made<BPLIM_POINTS_EVERYWHERE, 31>);
    return at_times_with_points(random, element_from(random, [](Random &own, bplim_element **out) {
        const Lattice lattice = random_lattice(own);
        return create_simplex(own, lattice, own.pick({0.0, 1e-12, 0.1, 1.0}), out);
    }));
}

Lattice random_lattice(Random &random) {
    const int dimension = random.from(1, 3), k = random.from(0, 5 - dimension / 2 - dimension / 3);
    Lattice lattice = {dimension, k, {}};
    for (int a = 0; a <= k; a++)
        for (int b = 0; b <= (dimension > 1 ? k - a : 0); b++)
            for (int c = 0; c <= (dimension > 2 ? k - a - b : 0); c++)
                lattice.nodes.insert(lattice.nodes.begin() + random.below(lattice.nodes.size() + 1),
                                     {k - a - b - c, a, b, c});
    return lattice;
}

std::shared_ptr<Element> simplex_on(Random &random, const Lattice &lattice) {
    return element_from(random, [&](Random &own, bplim_element **out) {
        return create_simplex(own, lattice, 0, out);
    });
}
