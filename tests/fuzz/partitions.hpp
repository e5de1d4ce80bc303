// Calls on meshes that are described by subgrids or sides.
#pragma once

#include "random.hpp"

void call_partitions(Random &random);
