// A rank's rows of a rectangle with walls, in which some cells may be solid.
#pragma once

#include <functional>

#include "harness.hpp"

class Slab {
  public:
    using IsFluid = std::function<bool(int64_t x, int64_t y)>;

    const int64_t nx, ny, first_row, end_row;

    Slab(int64_t nx, int64_t ny, int part, int n_parts, IsFluid is_fluid = [](int64_t, int64_t) { return true; })
        : nx(nx), ny(ny), first_row(ny * part / n_parts), end_row(ny * (part + 1) / n_parts), is_fluid(is_fluid) {}

    template <class Visit> void for_each_cell(Visit visit) const {
        for (int64_t y = first_row; y < end_row; ++y)
            for (int64_t x = 0; x < nx; ++x)
                if (is_fluid(x, y)) visit(x, y);
    }

    template <class Function> Values sample(Function f) const {
        Values values;
        for_each_cell([&](int64_t x, int64_t y) { values.push_back(f(x + 0.5, y + 0.5)); });
        return values;
    }

    // One box if no cell is solid, and else one for each run of fluid in a row.
    void set_subgrid(bplim_limiter *limiter) const {
        std::vector<int64_t> starts, cells;
        int64_t n_cells = 0;
        for_each_cell([&](int64_t x, int64_t y) {
            if (x == 0 || !is_fluid(x - 1, y)) starts.insert(starts.end(), {x, y}), cells.insert(cells.end(), {0, 1});
            ++cells.end()[-2], ++n_cells;
        });
        if (n_cells == nx * (end_row - first_row)) starts = {0, first_row}, cells = {nx, end_row - first_row};
        const int64_t whole[] = {nx, ny}, n_boxes = int64_t(starts.size()) / 2;
        OK(bplim_limiter_set_subgrid(limiter, 2, whole, nullptr, nullptr, n_boxes, starts.data(), cells.data()));
    }

    // A side is named by its two vertices.
    void set_sides(bplim_limiter *limiter) const {
        std::vector<int64_t> cells, names;
        for_each_cell([&](int64_t x, int64_t y) {
            const int64_t low = y * (nx + 1) + x, high = low + nx + 1;
            cells.insert(cells.end(), 4, int64_t(cells.size()) / 4);
            names.insert(names.end(), {low, low + 1, low + 1, high + 1, high + 1, high, high, low});
        });
        OK(bplim_limiter_set_sides(limiter, int64_t(cells.size()), cells.data(), 0, 2, names.data(), nullptr));
    }

  private:
    IsFluid is_fluid;
};
