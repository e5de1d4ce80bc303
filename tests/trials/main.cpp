// Runs the hosts that are named, or all, and prints their rows as one Markdown table.
#include <algorithm>
#include <cstdio>
#include <utility>

#include "trial.hpp"

void gas(bool quick);
void cahn_hilliard(bool quick);
void continuous(bool quick);
void feedback(bool quick);
void feedback_fractions(bool quick);
void three_phases(bool quick);
void allen_cahn(bool quick);
void transport(bool quick);
void interface(bool quick);

namespace {

struct Host {
    std::string name;
    void (*run)(bool quick);
};

const Host hosts[] = {{"gas", gas},
                      {"cahn_hilliard", cahn_hilliard},
                      {"continuous", continuous},
                      {"feedback", feedback},
                      {"feedback_fractions", feedback_fractions},
                      {"three_phases", three_phases},
                      {"allen_cahn", allen_cahn},
                      {"transport", transport},
                      {"interface", interface}};

bool is_verbose = false;
int n_misses = 0;

std::string text_of(double value, int digits = 4) {
    if (value == unfinished) return "unfinished";
    char text[32];
    std::snprintf(text, sizeof text, "%.*g", std::abs(value) < 1e4 ? digits : 6, value);
    return text;
}

template <class Item, class Text> std::string joined(const std::vector<Item> &items, Text text) {
    std::string all;
    for (const Item &item : items) all += (all.empty() ? "" : "; ") + text(item);
    return all;
}

std::string references_of(const std::vector<Observable> &observables) {
    std::string last;
    return joined(observables, [&](const Observable &it) {
        const std::string text = text_of(it.reference) + " " + it.source;
        return std::exchange(last, text) == text ? "same" : text;
    });
}

bool meets(double result, const Observable &observable) {
    const double ratio = result / observable.reference;
    return observable.criterion.least <= ratio && ratio <= observable.criterion.most;
}

struct Outcome {
    Results results;
    std::string error; // of the call that ended the run
    bool is_refused = false;
};

// A run may fail because its recipe has spoilt the field. Any other error is a fault of the trial.
Outcome outcome_of(const Recipe &recipe, const std::function<Results(Limiter &)> &simulate, Limiter &limiter) {
    try {
        recipe.apply(limiter);
        return {simulate(limiter), "", false};
    } catch (const bplim::Error &error) {
        return {
            {}, error.what(), error.status() != BPLIM_ERROR_INFEASIBLE && error.status() != BPLIM_ERROR_NOT_CONVERGED};
    }
}

// How the run contradicts its claim, or null.
const char *miss_of(Claim claim, const std::vector<Observable> &observables, const Outcome &outcome,
                    const Limiter &limiter, bool warns) {
    const auto is_usable = [](const Observable &it) { return std::isfinite(it.reference) && it.reference != 0; };
    if (!std::all_of(observables.begin(), observables.end(), is_usable)) return "no reference";
    if (outcome.is_refused) return "refused";
    if (outcome.error.empty() && limiter.calls_with_work == 0) return "nothing to limit";
    const bool is_right =
        std::equal(outcome.results.begin(), outcome.results.end(), observables.begin(), observables.end(), meets);
    if (claim == right) return !is_right ? "wrong" : warns ? "false alarm" : nullptr;
    if (claim == right_may_warn) return is_right ? nullptr : "wrong";
    return is_right ? "no harm" : claim == harmful && !warns ? "no warning" : nullptr;
}

int usage() {
    std::fputs("usage: trials [--quick] [--verbose]", stderr);
    for (const Host &host : hosts) std::fprintf(stderr, " [%s]", host.name.c_str());
    std::fputs("\n", stderr);
    return 2;
}

} // namespace

void trial(const std::string &host, const Recipe &recipe, Claim claim, const std::vector<Observable> &observables,
           const std::function<Results(Limiter &)> &simulate) {
    Limiter limiter;
    const Outcome outcome = outcome_of(recipe, simulate, limiter);
    const bplim::Summary summary = limiter.summary();
    const char *miss = miss_of(claim, observables, outcome, limiter, summary.warns);
    n_misses += miss != nullptr;

    std::string result = joined(outcome.results, [](double it) { return text_of(it); });
    if (!outcome.error.empty()) result = "call " + std::to_string(limiter.calls + 1) + " fails";
    if (limiter.sweeps > 0) result += " (" + text_of(double(limiter.sweeps) / limiter.calls, 3) + " sweeps)";
    const std::string columns[] = {
        host,
        recipe.name,
        joined(observables, [](const Observable &it) { return std::string(it.name) + " " + it.criterion.words; }),
        references_of(observables),
        result,
        summary.warns ? "warns" : "quiet",
        miss                                        ? "**MISS: " + std::string(miss) + "**"
        : claim == right || claim == right_may_warn ? "right"
                                                    : "harmful"};
    for (const std::string &column : columns) std::printf("| %s ", column.c_str());
    std::puts("|");
    if (is_verbose) std::printf("    %s\n", summary.text.c_str());
    if (is_verbose && !outcome.error.empty()) std::printf("    %s\n", outcome.error.c_str());
    std::fflush(stdout);
}

int main(int argc, char **argv) {
    bool is_quick = false;
    std::vector<Host> chosen;
    for (const std::string &word : std::vector<std::string>(argv + 1, argv + argc)) {
        const Host *host = std::find_if(hosts, std::end(hosts), [&](const Host &it) { return it.name == word; });
        if (host != std::end(hosts)) chosen.push_back(*host);
        else if (word == "--quick") is_quick = true;
        else if (word == "--verbose") is_verbose = true;
        else return usage();
    }
    if (chosen.empty()) chosen.assign(hosts, std::end(hosts));

    std::puts("| Host | Recipe | Observable | Reference | Result | Summary | Verdict |\n|---|---|---|---|---|---|---|");
    for (const Host &host : chosen) host.run(is_quick);
    if (n_misses > 0) std::fprintf(stderr, "%d row(s) missed; --verbose prints the summaries and errors\n", n_misses);
    return n_misses > 0;
}
