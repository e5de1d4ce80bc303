// One rank, or two that threads imitate. They wait by spinning, as MPI's do, so each needs a core.
#pragma once

#include <atomic>
#include <thread>

#include "harness.hpp"

struct Meeting {
    std::atomic<long> arrivals{0};
    const double *offers[2] = {};
};

struct Rank {
    const int number, n_ranks;
    Meeting &meeting;

    void wait_for_all() {
        const long goal = (meeting.arrivals++ / n_ranks + 1) * n_ranks;
        while (meeting.arrivals < goal) std::this_thread::yield();
    }

    // Lets `read` see what the other rank offers. A rank that is alone sees its own offer.
    template <class Read> void exchange(const double *offer, Read read) {
        meeting.offers[number] = offer;
        wait_for_all();
        read(meeting.offers[n_ranks - 1 - number]);
        wait_for_all();
    }

    void attach(bplim_limiter *limiter) {
        if (n_ranks == 1) return;
        check(bplim_limiter_set_allreduce(limiter, allreduce, this));
        check(bplim_limiter_set_transport(limiter, transport, this));
    }

    static int allreduce(double *values, std::int64_t count, int op, void *rank) {
        const std::vector<double> own(values, values + count);
        static_cast<Rank *>(rank)->exchange(own.data(), [&](const double *other) {
            for (std::int64_t i = 0; i < count; ++i) values[i] = op == BPLIM_REDUCE_MAX ? std::max(values[i], other[i]) : values[i] + other[i];
        });
        return 0;
    }

    static int transport(int n_peers, const int *, const std::int64_t *, const double *sent, const std::int64_t *n_received, double *received, int *number,
                         void *context) {
        Rank &rank = *static_cast<Rank *>(context);
        *number = rank.number;
        rank.exchange(sent, [&](const double *other) { std::copy_n(other, n_peers > 0 ? n_received[0] : 0, received); });
        return 0;
    }
};

template <class Task> void on_ranks(int n_ranks, Task task) {
    Meeting meeting;
    Rank first{0, n_ranks, meeting}, second{1, n_ranks, meeting};
    std::thread other;
    if (n_ranks == 2) other = std::thread([&] { task(second); });
    task(first);
    if (other.joinable()) other.join();
}
