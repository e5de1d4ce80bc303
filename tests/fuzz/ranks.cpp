#include "ranks.hpp"

#include "checked.hpp"
#include "team.hpp"

namespace {

using Values = std::vector<double>;

enum class Way { SUBGRID, SIDES, HALO };

// What one rank tells its limiter.
struct Piece {
    Values values, volumes, conductances;
    // The cell of each side, or the two of each face.
    std::vector<int64_t> cells, names, starts, sizes;
};

// A rectangle with holes, whose left part overshoots, in pieces.
struct Problem {
    Way way;
    int64_t whole[2], max_sweeps;
    int width;
    double spacing[2];
    std::vector<Piece> pieces;
};

Values random_state(Random &random, int width, double first) {
    Values state{first};
    for (double rest = 1 - first; int(state.size()) < width; rest -= state.back())
        state.push_back(int(state.size()) == width - 1 ? rest : rest * random.pick({0., .5, 1.}));
    return state;
}

Problem random_problem(Random &random, Team &team) {
    const int n_ranks = int(team.ranks.size()), longest = random.pick({6, 20, 20, 20, 40, 40, 40, 130});
    const int64_t nx = random.from(longest / 2, longest), ny = random.from(1, longest);
    const int64_t run = random.pick<int64_t>({1, 5, nx, nx * ny / n_ranks + 1, nx * ny / 2 + 1});
    const double holes = random.pick({0., 0., .1, .4}), excess = random.decades(-9, -1);
    // Each of the two has a scale, and some decades around it.
    const double volume = random.pick({0, 0, 0, -100, 100}), volumes = random.pick({0, 0, 1, 8, 100});
    const double conductance = random.pick({0, 0, 0, -150, 150}), conductances = random.pick({0, 0, 1, 8, 150});
    Problem problem{Way(random.below(3)), {nx, ny}, random.pick({12, 40, 100}), random.pick({1, 1, 1, 2, 3, 5}),
                    {1, random.decades(-conductances / 2, conductances / 2)}, std::vector<Piece>(n_ranks)};

    std::vector<std::pair<int, int64_t>> homes;
    for (int64_t cell = 0; cell < nx * ny; cell++) {
        const int owner = int(cell / run % n_ranks);
        Piece &piece = problem.pieces[owner];
        homes.push_back({random.chance(holes) ? -1 : owner, int64_t(piece.volumes.size())});
        if (homes.back().first < 0) continue;
        const double first = 2 * (cell % nx) < nx ? 1 + excess : random.between(0, 0.8);
        for (double value : random_state(random, problem.width, first)) piece.values.push_back(value);
        piece.volumes.push_back(random.chance(holes / 10) ? 0 : random.decades(volume - volumes, volume + volumes));
        if (cell % nx > 0 && homes[cell - 1].first == owner) piece.sizes.end()[-2]++;
        else piece.starts.insert(piece.starts.end(), {cell % nx, cell / nx}), piece.sizes.insert(piece.sizes.end(), {1, 1});
    }

    for (int64_t face = 0; face < 2 * nx * ny; face++) {
        const int64_t cell = face / 2, next = face % 2 ? cell + nx : cell + 1;
        if (next >= nx * ny || homes[cell].first < 0 || homes[next].first < 0) continue;
        const double value = random.chance(holes / 10) ? 0 : random.decades(conductance - conductances, conductance + conductances);
        for (const auto &[own, other] : {std::pair(homes[cell], homes[next]), std::pair(homes[next], homes[cell])}) {
            Piece &piece = problem.pieces[own.first];
            auto &ghosts = team.ranks[own.first].ghosts;
            piece.cells.push_back(own.second), piece.names.push_back(face), piece.conductances.push_back(value);
            if (problem.way != Way::HALO) continue;
            piece.cells.push_back(own.first == other.first ? other.second : int64_t(piece.volumes.size() + ghosts.size()));
            if (own.first == other.first) break;
            ghosts.push_back(other);
        }
    }
    return problem;
}

using Handle = std::shared_ptr<bplim_limiter>;

Handle new_limiter(const Problem &problem, Team::Rank &rank) {
    const Piece &piece = problem.pieces[rank.number];
    const int64_t n_faces = piece.conductances.size();
    bplim_limiter *it = nullptr;
    MUST(bplim_limiter_create, &it);
    if (problem.width == 1) MUST(bplim_limiter_set_bounds, it, 0.0, 1.0);
    else MUST(bplim_limiter_set_fractions, it, problem.width, BPLIM_SUM_ONE);
    MUST(bplim_limiter_set_repair, it, BPLIM_REPAIR_LEAST_FLUX);
    MUST(bplim_limiter_set_if_infeasible, it, BPLIM_INFEASIBLE_KEEP_BOUNDS);
    MUST(bplim_limiter_set_flux_max_sweeps, it, problem.max_sweeps);
    MUST(bplim_limiter_set_weights, it, int64_t(piece.volumes.size()), piece.volumes.data());
    MUST(bplim_limiter_set_allreduce, it, Team::allreduce, &rank);
    if (problem.way != Way::HALO) MUST(bplim_limiter_set_transport, it, Team::transport, &rank);
    switch (problem.way) {
    case Way::SUBGRID:
        MUST(bplim_limiter_set_subgrid, it, 2, problem.whole, nullptr, problem.spacing, int64_t(piece.starts.size() / 2),
             piece.starts.data(), piece.sizes.data());
        break;
    case Way::SIDES:
        MUST(bplim_limiter_set_sides, it, n_faces, piece.cells.data(), 0, 1, piece.names.data(), piece.conductances.data());
        break;
    case Way::HALO:
        MUST(bplim_limiter_set_faces, it, n_faces, piece.cells.data(), 0, piece.conductances.data());
        MUST(bplim_limiter_set_halo, it, int64_t(rank.ghosts.size()), Team::halo, &rank);
    }
    return {it, bplim_limiter_destroy};
}

std::vector<Handle> new_limiters(const Problem &problem, Team &team) {
    std::vector<Handle> limiters;
    for (Team::Rank &rank : team.ranks) limiters.push_back(new_limiter(problem, rank));
    return limiters;
}

struct Result {
    int status;
    Values values;
    std::string error;

    bool operator==(const Result &other) const { return status == other.status && same_bits(values, other.values); }
};

// Whatever the callbacks do, a rank that fails has changed nothing.
std::vector<Result> limit(const Problem &problem, Team &team, const std::vector<Handle> &limiters) {
    std::vector<Result> results(limiters.size());
    team.run([&](Team::Rank &rank) {
        auto &[status, values, error] = results[rank.number];
        values = problem.pieces[rank.number].values;
        const auto call = problem.width == 1 ? bplim_limit_averages : [](bplim_limiter *it, int64_t n, double *states) {
            return bplim_limit_states(it, nullptr, n, states);
        };
        status = call(limiters[rank.number].get(), int64_t(values.size()) / problem.width, values.data());
        error = bplim_last_error();
    });
    for (size_t rank = 0; rank < results.size(); rank++) {
        const auto &[status, values, error] = results[rank];
        trace("rank %zu, way %d, width %d: %d %s", rank, int(problem.way), problem.width, status, error.c_str());
        if (status == BPLIM_ERROR_INTERNAL && error.find(" other rank") == std::string::npos) finding("%s", error.c_str());
        EXPECT(status >= 0 || same_bits(values, problem.pieces[rank].values));
    }
    return results;
}

void check_promises(const Problem &problem, const std::vector<Result> &results) {
    std::vector<long double> defects(problem.width);
    long double size = 0;
    for (size_t rank = 0; rank < results.size(); rank++) {
        EXPECT(results[rank].status == results[0].status);
        const Piece &piece = problem.pieces[rank];
        for (size_t i = 0; i < piece.values.size() && results[0].status >= 0; i++) {
            const long double before = piece.values[i], after = results[rank].values[i];
            EXPECT(after >= 0 && after <= 1);
            defects[i % problem.width] += piece.volumes[i / problem.width] * (after - before);
            size += piece.volumes[i / problem.width] * std::max(std::abs(before), after);
        }
    }
    // The totals of fractions may move by their slack.
    const double allowed = problem.width == 1 ? 4 * DBL_EPSILON : 1e-12 + 60 * DBL_EPSILON;
    for (long double defect : defects) EXPECT(results[0].status != BPLIM_SUCCESS || std::abs(defect) <= allowed * size);
}

} // namespace

void call_ranks(Random &random) {
    Team team(random.from(1, 4));
    const Problem problem = random_problem(random, team);
    std::vector<Handle> limiters = new_limiters(problem, team);
    const std::vector<Result> honest = limit(problem, team, limiters);
    EXPECT(!team.is_out_of_step);
    check_promises(problem, honest);
    for (const Result &result : honest) hash_result(result.values.data(), result.values.size() * sizeof(double));
    if (honest[0].status < 0) return note("ranks failed with honest callbacks");
    int64_t sweeps = 0;
    MUST(bplim_limiter_get_flux_sweeps, limiters[0].get(), &sweeps);
    const bool has_multigrid = sweeps > 7 && team.ranks.size() > 1;

    for (const auto &[callback, n_calls] : std::map(team.ranks[0].n_calls))
        for (const bool lies : {false, true}) {
            const Fault fault{callback, random.below(n_calls), random.below(team.ranks.size()), lies, {random.bits()}};
            trace("callback %d %s in call %d of %d", int(callback), lies ? "lies" : "fails", fault.call, n_calls);
            limiters = new_limiters(problem, team), team.fault = &fault;
            const std::vector<Result> spoilt = limit(problem, team, limiters);
            team.fault = nullptr;
            if (has_multigrid)
                note(callback == Callback::ALLREDUCE ? "a multigrid's allreduce was faulty"
                     : callback == Callback::HALO    ? "a multigrid's halo was faulty"
                                                     : "a multigrid's transport was faulty");
            if (lies) {
                if (team.is_out_of_step) note("a lie put the ranks out of step");
                limit(problem, team, limiters);
                continue;
            }
            EXPECT(!team.is_out_of_step);
            for (const Result &result : spoilt) EXPECT(result.status == BPLIM_ERROR_CALLBACK);
            EXPECT(limit(problem, team, limiters) == honest && !team.is_out_of_step);
        }
}
