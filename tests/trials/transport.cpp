// Fields that are carried round a periodic box, so that the exact solution at the end is the initial one.
#include "carrier.hpp"
#include "lobatto.hpp"

namespace {

using Limit = std::function<void(Values &)>;
void no_limit(Values &) {}

Values carried(const Carrier &carrier, Values u, const Limit &limit) {
    for (int step = 0; step < carrier.n_steps(); ++step) {
        u = carrier.step(u);
        limit(u);
    }
    return u;
}

double l1_error(const Values &u, const Values &exact) { return Values(std::abs(u - exact)).sum() / exact.sum(); }

// It touches both 0 and 1.
double ridge(double x) { return std::pow(std::sin(M_PI * x), 4); }
double hill(double x, double y) { return ridge(x) * ridge(y); }

// The blob on the right should not pay for the undershoots of the strong one on the left.
void two_blobs(const std::string &host, double (*field)(double, double), const Recipe &recipe, Claim claim) {
    const Carrier carrier = {96, 48};
    const Values start = carrier.sample(field);
    trial(host, recipe, claim, {{"faint mass", within_a_percent, carrier.mass_of_right_half(start), "exact"}},
          [&](Limiter &limiter) {
              limiter.set_bounds(0, HUGE_VAL);
              limiter.set_grid({carrier.nx, carrier.ny}, {1, 1});
              return Results{
                  carrier.mass_of_right_half(carried(carrier, start, [&](Values &u) { limiter.limit_cells(u); }))};
          });
}

double two_plumes(double x, double y) {
    const auto plume = [](double r) { return std::exp(-r * r); };
    return plume(std::hypot(x - 0.5, y - 0.5) / 0.08) + 1e-6 * plume(std::hypot(x - 1.5, y - 0.5) / 0.12);
}

// The disc and the bell each go round a basin of their own. In the array a row of land follows each.
void two_basins(const Recipe &recipe, Claim claim, int scope, int n_regions) {
    const Carrier carrier = {48, 48};
    const size_t n = carrier.nx * carrier.ny, with_land = n + carrier.nx;
    const std::slice first(0, n, 1), second(n, n, 1);
    const std::gslice water(0, {2, n}, {with_land, 1});
    Values start(2 * n), map(NAN, 2 * with_land);
    start[first] = carrier.sample(slotted_disc);
    start[second] = carrier.sample(faint_bell);
    std::vector<int32_t> labels;
    for (size_t cell = 0; cell < map.size(); ++cell)
        labels.push_back(cell % with_land < n ? int32_t(cell / with_land) % n_regions : -1);

    trial("Two basins", recipe, claim, {{"faint mass", to_round_off, Values(start[second]).sum(), "exact"}},
          [&](Limiter &limiter) {
              limiter.set_bounds(0, HUGE_VAL);
              limiter.set_grid({carrier.nx, 2 * (carrier.ny + 1)}, {1, 0});
              limiter.set_regions(scope, n_regions, labels.size(), labels.data());
              const Values end = carried(carrier, start, [&](Values &u) {
                  map[water] = u;
                  limiter.limit_cells(map);
                  u = map[water];
              });
              return Results{end[second].sum()};
          });
}

// A smooth field should be about as accurate with the limiter as without.
void smooth(const std::string &host, Claim claim, const std::function<double(const Limit &)> &error,
            const std::function<void(Limiter &, Values &)> &call) {
    trial(host, recipes::shift, claim, {{"L1 error", hardly_more_error, error(no_limit), "unlimited"}},
          [&](Limiter &limiter) {
              limiter.set_bounds(0, 1);
              return Results{error([&](Values &u) {
                  call(limiter, u);
                  limiter.tally();
              })};
          });
}

void hills_in_cells(int n) {
    const Carrier carrier = {n, n};
    const Values start = carrier.sample(hill);
    const auto error = [&](const Limit &limit) { return l1_error(carried(carrier, start, limit), start); };
    smooth("Hill, finite volumes", right, error,
           [](Limiter &limiter, Values &u) { limiter.limit_averages(u.size(), &u[0]); });

    smooth("Hill, floats within ghosts", right, error, [&](Limiter &limiter, Values &u) {
        std::vector<float> padded((n + 2) * n, NAN);
        for (int cell = 0; cell < n * n; ++cell) padded[cell + 2 * (cell / n) + 1] = float(u[cell]);
        limiter.limit_strided(nullptr, BPLIM_STAGES_BOTH, {n, n, 1}, {1, n + 2, 0}, 0, &padded[1]);
        for (int cell = 0; cell < n * n; ++cell) u[cell] = padded[cell + 2 * (cell / n) + 1];
    });

    bplim::Layout<double> halves;
    for (int half = 0; half < 2; ++half) halves.add_strided(nullptr, {n / 2, n, 1}, {1, n, 0}, 0);
    smooth("Hill, two boxes", right, error, [&](Limiter &limiter, Values &u) {
        double *const boxes[] = {&u[0], &u[n / 2]};
        limiter.limit_field(halves, BPLIM_STAGES_BOTH, 2, boxes);
    });
}

// Two hills, and the species that fills the rest.
void species(int n) {
    const Carrier carrier = {n, n};
    const size_t size = n * n;
    const Values first = carrier.sample(hill),
                 second = carrier.sample([](double x, double y) { return hill(x + 0.5, y); });
    Values start(3 * size);
    start[std::slice(0, size, 1)] = first;
    start[std::slice(size, size, 1)] = second;
    start[std::slice(2 * size, size, 1)] = 1.0 - first - second;
    const auto error = [&](const Limit &limit) { return l1_error(carried(carrier, start, limit), start); };
    trial("Hills of three species", recipes::proportional, right,
          {{"L1 error", hardly_more_error, error(no_limit), "unlimited"}}, [&](Limiter &limiter) {
              limiter.set_fractions(3, BPLIM_SUM_ONE);
              return Results{error([&](Values &u) { limiter.limit_fractions(u); })};
          });
}

// The ridge goes once round in SSP-RK3, and is limited after each step. Continuous elements are DG
// in which the two nodes at a face take the mean of their rates.
double ridge_error(const Lobatto &dg, bool is_continuous, const Limit &limit) {
    const int n_steps = 4 * dg.size();
    const Values speeds(1, dg.size());
    Values start(dg.size());
    for (int node = 0; node < dg.size(); ++node) start[node] = ridge(dg.position(node));
    const auto euler = [&](const Values &u) -> Values {
        Values rate = dg.rate(u, u, speeds);
        for (int first = 0; is_continuous && first < dg.size(); first += dg.n_nodes) {
            double &left = rate[(first + dg.size() - 1) % dg.size()];
            left = rate[first] = (left + rate[first]) / 2;
        }
        return u + rate / double(n_steps);
    };
    Values u = start;
    for (int step = 0; step < n_steps; ++step) {
        ssp_rk3(u, euler, no_limit);
        limit(u);
    }
    return l1_error(u, start);
}

void hills_in_elements(const Lobatto &dg) {
    const bplim::Element element = dg.element();
    const std::string degree = ", degree " + std::to_string(dg.degree);
    smooth(
        "Hill, DG" + degree, right, [&](const Limit &limit) { return ridge_error(dg, false, limit); },
        [&](Limiter &limiter, Values &u) { limiter.limit(element, dg.n_cells, &u[0]); });

    Values shared(dg.n_cells * dg.degree);
    std::vector<int64_t> indices;
    for (int node = 0; node < dg.size(); ++node) indices.push_back((node - node / dg.n_nodes) % shared.size());
    // Above degree 1 the Bernstein coefficients of a field that touches a bound pass it, and flatten the field there.
    smooth(
        "Hill, continuous" + degree, dg.degree == 1 ? right : harmful_unseen,
        [&](const Limit &limit) { return ridge_error(dg, true, limit); },
        [&](Limiter &limiter, Values &u) {
            if (limiter.calls == 0) limiter.set_continuous(element, dg.n_cells, indices.data(), 0, shared.size());
            for (int node = 0; node < dg.size(); ++node) shared[indices[node]] = u[node];
            limiter.limit_continuous(shared.size(), &shared[0]);
            for (int node = 0; node < dg.size(); ++node) u[node] = shared[indices[node]];
        });
}

} // namespace

void transport(bool quick) {
    two_blobs("Disc and faint bell", disc_and_bell, recipes::shift, harmful);
    two_blobs("Disc and faint bell", disc_and_bell, recipes::proportional, harmful);
    two_blobs("Disc and faint bell", disc_and_bell, recipes::neighbors, right);

    two_blobs("Plumes of 1 and 1e-6", two_plumes, recipes::shift, harmful_unseen);
    two_blobs("Plumes of 1 and 1e-6", two_plumes, recipes::proportional, right);

    two_basins({"shift, one region"}, harmful, BPLIM_REGIONS_SHARED, 1);
    two_basins({"neighbours, shared regions", recipes::neighbors.apply}, right, BPLIM_REGIONS_SHARED, 2);
    two_basins({"neighbours, local regions", recipes::neighbors.apply}, right, BPLIM_REGIONS_LOCAL, 2);

    hills_in_cells(quick ? 32 : 48);
    species(quick ? 32 : 48);
    for (const int degree : {1, 2, 3}) hills_in_elements(Lobatto((quick ? 60 : 120) / degree, degree));
}
