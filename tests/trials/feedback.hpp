// What the hosts share that feed the limiter's changes back.
#pragma once

#include <algorithm>

#include "trial.hpp"

enum class Feedback { off, on };

// A run takes them in turn, again and again.
using Steps = std::vector<double>;

// The manual's least flux for feedback. The runs without feedback have it too.
inline const Recipe fine_flux = {"least flux, warm, 1e-3", [](Limiter &limiter) {
                                     recipes::warm_flux.apply(limiter);
                                     limiter.set_flux_tolerance(1e-3);
                                 }};

inline Recipe with(Feedback feedback, Recipe recipe) {
    if (feedback == Feedback::on) recipe.name += ", feedback";
    return recipe;
}

// One row with the chemical potentials at which a host comes to rest, in steps of several lengths.
inline void equilibria(const std::string &host, const Recipe &recipe, Feedback feedback, Claim claim, double reference,
                       const std::function<double(Limiter &, const Steps &)> &potential_at_rest) {
    std::vector<Observable> observables;
    for (const char *name : {"μ at step 1", "at 4", "at 16", "at these in turn"})
        observables.push_back({name, within_a_percent, reference, "short steps"});
    observables.push_back({"greatest over least", {"≤ 1.005", 1, 1.005}, 1, "exact"});
    trial(host, with(feedback, recipe), claim, observables, [&](Limiter &limiter) {
        Results mu;
        for (const Steps &steps : {Steps{1}, {4}, {16}, {1, 4, 16}}) mu.push_back(potential_at_rest(limiter, steps));
        const auto [least, greatest] = std::minmax_element(mu.begin(), mu.end());
        mu.push_back(*greatest / *least);
        return mu;
    });
}
