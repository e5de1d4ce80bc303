#include "continuous.hpp"

#include "elements.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <numeric>

namespace {

// Simplices on random corners, which meet wherever they have corners in common.
struct Mesh {
    std::vector<int64_t> indices;
    std::vector<double> volumes;
    int64_t n_values = 0;
    std::vector<int64_t> numbers; // if the library has accepted any
};

Mesh random_mesh(Random &random, const Lattice &lattice, int base) {
    Mesh mesh;
    std::map<std::array<int, 7>, int64_t> numbers;
    std::array<int, 7> corners;
    std::iota(corners.begin(), corners.end(), 0);
    for (int n_cells = random.below(12); n_cells > 0; n_cells--) {
        for (int i = 1; i < 7; i++) std::swap(corners[i], corners[random.below(i + 1)]);
        for (const std::array<int, 4> &node : lattice.nodes) {
            std::array<int, 7> place = {};
            for (int i = 0; i < 4; i++) place[corners[i]] = node[i];
            if (numbers.emplace(place, mesh.n_values).second) mesh.n_values += random.from(1, 2);
            mesh.indices.push_back(numbers[place] + int64_t(base));
        }
        mesh.volumes.push_back(random.real(random.chance(0.1) ? 0 : random.decades(-2, 2)));
    }
    if (!mesh.indices.empty() && random.is_wild())
        mesh.indices[random.below(mesh.indices.size())] = random.from(-2, 40);
    return mesh;
}

// If the library accepts the mesh, it becomes what the library was told, counting from 0.
bool describe(Random &random, bplim_limiter *limiter, const Element &element, Mesh &mesh, int base) {
    const int64_t n_cells = random.count(mesh.volumes.size());
    mesh.n_values = random.count(mesh.n_values);
    if (random.chance(0.3)) mesh.volumes.assign(mesh.volumes.size(), 1);
    const bool are_ones = std::all_of(mesh.volumes.begin(), mesh.volumes.end(),
                                      [](double volume) { return volume == 1; });
    const double *volumes = are_ones ? nullptr : mesh.volumes.data();
    const std::vector<int32_t> narrow(mesh.indices.begin(), mesh.indices.end());
    bplim_limiter *handle = maybe_wrong(random, limiter);
    const bplim_element *tables = maybe_wrong(random, element.handle);
    const int status = random.chance(0.5)
                           ? CALL(bplim_limiter_set_continuous, handle, tables, n_cells,
                                  random.or_null(mesh.indices.data()), base, mesh.n_values, volumes)
                           : CALL(bplim_limiter_set_continuous_32, handle, tables, n_cells,
                                  random.or_null(narrow.data()), base, mesh.n_values, volumes);
    if (status < 0) return false;
    mesh.volumes.resize(n_cells), mesh.indices.resize(n_cells * element.n_dofs);
    for (int64_t &index : mesh.indices) index -= base, EXPECT(index >= 0 && index < mesh.n_values);
    return true;
}

// Some values may share a number. Only at degree 1 is the field sure to be continuous then.
void number(Random &random, bplim_limiter *limiter, Mesh &mesh, bool may_share) {
    std::vector<int64_t> numbers(mesh.n_values);
    const int64_t first = random.pick<int64_t>({0, 1, INT64_MAX - 3 * mesh.n_values});
    for (int64_t i = 0; i < mesh.n_values; i++)
        numbers[i] = may_share && i > 0 && random.chance(0.2) ? numbers[random.below(i)] : first + 3 * i;
    if (!numbers.empty() && random.is_wild()) numbers[random.below(numbers.size())] = -1;
    const int status = CALL(bplim_limiter_set_global_numbers, maybe_wrong(random, limiter),
                            random.count(mesh.n_values), random.or_null(numbers.data()));
    if (status < 0) return;
    mesh.numbers = numbers;
    for (int64_t index : mesh.indices) EXPECT(numbers[index] >= 0);
}

// Gives each listed value that of the first with its number.
std::vector<double> with_equal_copies(const Mesh &mesh, std::vector<double> values) {
    std::map<int64_t, double> firsts;
    if (!mesh.numbers.empty())
        for (int64_t index : mesh.indices)
            values[index] = firsts.emplace(mesh.numbers[index], values[index]).first->second;
    return values;
}

// The integral, and a generous bound on its round-off.
std::array<long double, 2> integrate(const Mesh &mesh, const Element &element,
                                     const std::vector<double> &values) {
    long double sum = 0, size = 0;
    for (size_t i = 0; i < mesh.indices.size(); i++) {
        const long double volume = std::max(mesh.volumes[i / element.n_dofs], 0.0);
        sum += volume * element.mean[i % element.n_dofs] * values[mesh.indices[i]];
        size += (volume + 1e-290) * (std::abs(values[mesh.indices[i]]) + 1);
    }
    return {sum, 1e-13 * size + 1e-290};
}

void measure_and_limit(Random &random, bplim_limiter *limiter, const Mesh &mesh,
                       const Element &element) {
    const double reach = random.pick({0.0, 0.3, 0.7});
    std::vector<double> before = reals(random, mesh.n_values, 0.5 - reach, 0.5 + reach);
    std::vector<bool> is_listed(before.size());
    for (int64_t index : mesh.indices) is_listed[index] = true;
    for (size_t i = 0; i < before.size(); i++)
        if (!is_listed[i]) before[i] = random.wild_real();
    if (!random.is_wild() || reach == 0) before = with_equal_copies(mesh, before);
    const auto [mass, slack] = integrate(mesh, element, before);

    Output<double> seen, least, greatest;
    int status = CALL(bplim_measure_continuous, maybe_wrong(random, limiter),
                      random.count(mesh.n_values), random.or_null(before.data()),
                      random.or_null(seen.data()), random.or_null(least.data()),
                      random.or_null(greatest.data()));
    if (seen.is_set_by(status) + least.is_set_by(status) + greatest.is_set_by(status) > 0)
        EXPECT(std::abs(*seen - mass) <= slack);

    std::vector<double> after = before;
    status = CALL(bplim_limit_continuous, maybe_wrong(random, limiter), random.count(mesh.n_values),
                  random.or_null(after.data()));
    hash_result(after.data(), after.size() * sizeof(double));
    if (status < 0 || reach == 0)
        EXPECT(same_bits(before, after) || (status >= 0 && random.wildness > 0));
    if (status < 0) return;
    if (!same_bits(before, after)) note("a continuous field changed");
    EXPECT(std::abs(integrate(mesh, element, after)[0] - mass) <= slack);
    EXPECT(same_bits(after, with_equal_copies(mesh, after)));
    for (size_t i = 0; i < after.size(); i++)
        if (!is_listed[i]) EXPECT(!memcmp(&before[i], &after[i], sizeof(double)));
    for (size_t first = 0, n = element.n_dofs; first < mesh.indices.size(); first += n)
        for (int64_t q = 0; q < element.n_points; q++) {
            double value = 0;
            for (size_t j = 0; j < n; j++)
                value += element.basis[q * n + j] * after[mesh.indices[first + j]];
            EXPECT(value >= -1e-13 && value <= 1 + 1e-13);
        }
}

} // namespace

void call_continuous(Random &random) {
    bplim_limiter *limiter = nullptr;
    MUST(bplim_limiter_create, &limiter);
    MUST(bplim_limiter_set_bounds, limiter, 0, 1);
    MUST(bplim_limiter_set_flux_warm_start, limiter, random.chance(0.5));
    // A description that is refused must leave the last one in force.
    Mesh accepted;
    std::shared_ptr<Element> in_force;
    bool is_linear = false;
    for (int n_calls = random.from(1, 4); n_calls > 0; n_calls--) {
        const Lattice lattice = random_lattice(random);
        const std::shared_ptr<Element> element = simplex_on(random, lattice);
        const int base = random.constant(0, 1);
        Mesh mesh = random_mesh(random, lattice, base);
        if (element && describe(random, limiter, *element, mesh, base))
            accepted = mesh, in_force = element, is_linear = lattice.degree == 1;
        MUST(bplim_limiter_set_repair, limiter, random.from(BPLIM_REPAIR_SHIFT, BPLIM_REPAIR_LEAST_FLUX));
        if (in_force && random.chance(0.5)) number(random, limiter, accepted, is_linear);
        if (in_force) measure_and_limit(random, limiter, accepted, *in_force);
        else EXPECT(CALL(bplim_limit_continuous, limiter, 0, nullptr) < 0);
    }
    MUST(bplim_limiter_destroy, limiter);
}
