// Sequences of calls that limit fractions or a gas.
#pragma once

#include "random.hpp"

void call_states(Random &random);

constexpr const char *STATE_EVENTS[] = {
    "states: limiting failed",   "states: the bounds were kept", "states: a cell was left out",
    "states: fractions changed", "states: gas changed",          "states: densities changed",
    "states: floats changed",    "states: regions changed",      "states: least flux moved mass",
    "states: a cell was scaled", "states: a fallback was taken", "states: a good field was spared",
    "states: cells were clipped"};
