#pragma once

#include "random.hpp"

// Least flux on ranks that threads imitate, with callbacks that at times fail or lie.
void call_ranks(Random &random);
