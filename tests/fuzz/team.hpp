// Ranks imitated by threads. Where MPI would hang, the callbacks fail and the team remembers it.
#pragma once

#include <algorithm>
#include <condition_variable>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include "random.hpp"

enum class Callback { ALLREDUCE, HALO, TRANSPORT };

struct Fault {
    Callback callback;
    // It comes in that call of the callback. An allreduce's is the same on all ranks.
    int call, rank;
    bool lies;
    Random random;
};

class Team {
public:
    struct Rank {
        Team *team;
        int number;
        // The owner of each ghost, and its number there.
        std::vector<std::pair<int, int64_t>> ghosts;
        std::map<Callback, int> n_calls;
    };

    std::vector<Rank> ranks;
    const Fault *fault = nullptr;
    bool is_out_of_step = false;

    explicit Team(int n_ranks) {
        for (int number = 0; number < n_ranks; number++) ranks.push_back({this, number, {}, {}});
    }

    void run(const std::function<void(Rank &)> &work) {
        is_out_of_step = is_deserted = false, offers.clear();
        std::vector<std::thread> threads;
        for (Rank &rank : ranks)
            threads.emplace_back([&] {
                rank.n_calls.clear(), work(rank);
                const std::lock_guard<std::mutex> lock(mutex);
                is_deserted = true, changed.notify_all();
            });
        for (std::thread &thread : threads) thread.join();
    }

    static int allreduce(double *values, int64_t count, int, void *context) {
        Rank &rank = *static_cast<Rank *>(context);
        const Round round = rank.team->meet(rank, {Callback::ALLREDUCE, {{0, {values, values + count}}}, {}});
        if (!round) return 1;
        std::fill_n(values, count, 0.0);
        for (const auto &[number, offer] : *round)
            std::transform(values, values + count, offer.sent.at(0).begin(), values, std::plus<>());
        return rank.team->spoil(rank, Callback::ALLREDUCE, values, count);
    }

    static int halo(double *values, int64_t n_cells, int64_t n_ghosts, void *context) {
        Rank &rank = *static_cast<Rank *>(context);
        const Round round = rank.team->meet(rank, {Callback::HALO, {{0, {values, values + n_cells}}}, {}});
        if (!round) return 1;
        double *ghost = values + n_cells;
        for (const auto &[owner, cell] : rank.ghosts) *ghost++ = round->at(owner).sent.at(0)[cell];
        return rank.team->spoil(rank, Callback::HALO, values + n_cells, n_ghosts);
    }

    static int transport(int n_peers, const int *peers, const int64_t *n_sent, const double *sent,
                         const int64_t *n_received, double *received, int *number, void *context) {
        Rank &rank = *static_cast<Rank *>(context);
        Offer offer{Callback::TRANSPORT, {}, {}};
        for (int p = 0; p < n_peers; sent += n_sent[p++]) {
            if (n_sent[p] > 0) offer.sent[peers[p]].assign(sent, sent + n_sent[p]);
            if (n_received[p] > 0) offer.expected[peers[p]] = n_received[p];
        }
        const Round round = rank.team->meet(rank, offer);
        if (!round) return 1;
        double *end = received;
        for (const auto &[peer, count] : offer.expected)
            end = std::copy_n(round->at(peer).sent.at(rank.number).begin(), count, end);
        *number = rank.number;
        return rank.team->spoil(rank, Callback::TRANSPORT, received, end - received);
    }

private:
    struct Offer {
        Callback callback;
        // By peer. What is for all ranks is under 0.
        std::map<int, std::vector<double>> sent;
        std::map<int, size_t> expected;
    };
    using Offers = std::map<int, Offer>;
    using Round = std::shared_ptr<const Offers>;

    std::mutex mutex;
    std::condition_variable changed;
    Offers offers;
    Round last;
    int n_rounds = 0;
    bool is_deserted = false;

    bool offers_match() const {
        const Offer &first = offers.at(0);
        std::map<std::pair<int, int>, size_t> sent, expected;
        for (const auto &[number, offer] : offers) {
            if (offer.callback != first.callback) return false;
            if (offer.callback == Callback::ALLREDUCE && offer.sent.at(0).size() != first.sent.at(0).size()) return false;
            for (const auto &[peer, values] : offer.sent) sent[{number, peer}] = values.size();
            for (const auto &[peer, count] : offer.expected) expected[{peer, number}] = count;
        }
        return first.callback != Callback::TRANSPORT || sent == expected;
    }

    // Returns the offers of all ranks, or null if they are out of step.
    Round meet(const Rank &rank, const Offer &offer) {
        std::unique_lock<std::mutex> lock(mutex);
        const int round = n_rounds;
        offers[rank.number] = offer;
        if (offers.size() == ranks.size() && !is_deserted) {
            last = offers_match() ? std::make_shared<Offers>(std::move(offers)) : nullptr;
            offers.clear(), n_rounds++, changed.notify_all();
        }
        changed.wait(lock, [&] { return n_rounds != round || is_deserted; });
        is_out_of_step |= n_rounds == round || !last;
        return n_rounds == round ? nullptr : last;
    }

    // Returns the callback's status.
    int spoil(Rank &rank, Callback callback, double *values, int64_t count) const {
        const int call = rank.n_calls[callback]++;
        if (!fault || fault->callback != callback || fault->call != call) return 0;
        if (callback != Callback::ALLREDUCE && fault->rank != rank.number) return 0;
        Random random = fault->random;
        for (int n = random.pick({1, 1, 3, 30}); n > 0 && count > 0; n--) {
            double &value = values[random.below(count)];
            value = random.pick({0.0, -value, value + 1, value - 1, 2 * value, values[random.below(count)], random.wild_real()});
        }
        return fault->lies ? 0 : 7;
    }
};
