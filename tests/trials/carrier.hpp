// Carries fields round a periodic box of the height 1, by a fifth-order scheme that overshoots.
// tests/mpi/faint_blob.cpp uses it too.
#pragma once

#include <cmath>
#include <valarray>

struct Carrier {
    using Field = std::valarray<double>;
    int nx, ny;

    // After so many steps a field is back where it began, if nx is ny or twice that.
    int n_steps() const { return 5 * ny; }

    template <class Function> Field sample(Function f) const {
        Field u(nx * ny);
        for (int cell = 0; cell < nx * ny; ++cell) u[cell] = f((cell % nx + 0.5) / ny, (cell / nx + 0.5) / ny);
        return u;
    }

    // u may hold several fields, one after the other.
    Field step(const Field &u) const { return along(along(u, 0.4, 1, nx), 0.2, nx, ny); }

    double mass_of_right_half(const Field &u) const {
        double mass = 0;
        for (int cell = 0; cell < nx * ny; ++cell) mass += cell % nx >= nx / 2 ? u[cell] : 0;
        return mass;
    }

private:
    // Interpolates along one axis, through six cells, at the foot of the characteristic.
    static Field along(const Field &u, double courant, int stride, int period) {
        const int size = int(u.size()), line = stride * period;
        Field next = u;
        for (int node = -3; node < 3; ++node) {
            double weight = 1;
            for (int other = -3; other < 3; ++other)
                if (other != node) weight *= (-courant - other) / (node - other);
            const int offset = (node + period) % period * stride;
            for (int first = 0; first < size; first += line)
                for (int to = first; to < first + line; ++to)
                    next[to] += weight * (u[to + offset - (to + offset < first + line ? 0 : line)] - u[to]);
        }
        return next;
    }
};

inline double slotted_disc(double x, double y) {
    return std::hypot(x - 0.5, y - 0.5) < 0.25 && !(std::abs(x - 0.5) < 0.05 && y < 0.6);
}

inline double faint_bell(double x, double y) {
    const double r = std::hypot(x - 0.5, y - 0.5);
    return r < 0.25 ? 0.1 * std::pow(std::cos(2 * M_PI * r), 2) : 0;
}

inline double disc_and_bell(double x, double y) { return slotted_disc(x, y) + faint_bell(x - 1, y); }
