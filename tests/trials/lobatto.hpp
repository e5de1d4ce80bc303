// Nodal DG on the periodic unit interval, with Gauss-Lobatto nodes and quadrature.
#pragma once

#include "trial.hpp"

// Component k at node j of cell i is u[(i * n_nodes + j) * m + k], for m components.
struct Lobatto {
    int n_cells, degree, n_nodes;
    Values nodes, weights; // on [0, 1]
    Values slopes;         // slopes[i * n_nodes + j] is that of node j's polynomial at node i

    Lobatto(int cells, int p)
        : n_cells(cells), degree(p), n_nodes(p + 1), nodes(p + 1), weights(p + 1), slopes((p + 1) * (p + 1)) {
        Values at_nodes(n_nodes);
        for (int i = 0; i <= p; ++i) {
            // Newton's method for a root of (1 - x^2) P'(x), where P is Legendre's polynomial.
            double x = -std::cos(M_PI * i / p);
            for (int pass = 0; pass < 20; ++pass) x -= (x - legendre(p - 1, x) / legendre(p, x)) / (p + 1);
            at_nodes[i] = legendre(p, x);
            nodes[i] = (x + 1) / 2;
            weights[i] = 1 / (p * (p + 1) * at_nodes[i] * at_nodes[i]);
        }
        for (int i = 0; i <= p; ++i)
            for (int j = 0; j <= p; ++j) {
                if (i == j) continue;
                slopes[i * n_nodes + j] = at_nodes[i] / (at_nodes[j] * (nodes[i] - nodes[j]));
                slopes[i * n_nodes + i] -= slopes[i * n_nodes + j];
            }
    }

    int size() const { return n_cells * n_nodes; }
    double position(int node) const { return (node / n_nodes + nodes[node % n_nodes]) / n_cells; }
    double weight(int node) const { return weights[node % n_nodes] / n_cells; }

    bplim::Element element() const { return bplim::Element::nodal(1, degree, BPLIM_NODES_LOBATTO, BPLIM_POINTS_NODES); }

    // The u_t of u_t + f_x = 0, given f and the fastest wave at each node. The faces have Rusanov's flux.
    Values rate(const Values &u, const Values &f, const Values &speeds) const {
        const int m = int(u.size()) / size();
        Values result(u.size());
        for (int first = 0; first < size(); first += n_nodes) {
            const int left = (first + size() - 1) % size();
            for (int k = 0; k < m; ++k) {
                for (int i = 0; i < n_nodes; ++i)
                    for (int j = 0; j < n_nodes; ++j)
                        result[(first + i) * m + k] -= slopes[i * n_nodes + j] * f[(first + j) * m + k];
                const int a = left * m + k, b = first * m + k;
                const double flux = (f[a] + f[b] - std::fmax(speeds[left], speeds[first]) * (u[b] - u[a])) / 2;
                result[a] -= (flux - f[a]) / weights[0];
                result[b] += (flux - f[b]) / weights[0];
            }
        }
        return result * double(n_cells);
    }

private:
    static double legendre(int n, double x) {
        return n == 0 ? 1 : n == 1 ? x : ((2 * n - 1) * x * legendre(n - 1, x) - (n - 1) * legendre(n - 2, x)) / n;
    }
};
