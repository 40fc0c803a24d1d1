// Finds an order of the edges that keeps the frontier narrow, by beam search over orders of nodes.
//
// Placing a node takes its edges to those placed before. The frontier is the placed nodes that
// still have an edge to come, and the boundary is the other ends of those edges.
#pragma once

#include <array>
#include <cmath>
#include <limits>
#include <tuple>

#include "circuit.h"

namespace gpurel::exact {

constexpr u32 kWidest = 31;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Each node's neighbours, with no repeats.
inline Incidence neighbours_in(const Circuit& circuit) {
    vector<u64> pairs;
    for (const Link edge : circuit.edges) {
        pairs.push_back(u64(std::min(edge.one, edge.other)) << 32 | std::max(edge.one, edge.other));
    }
    std::sort(pairs.begin(), pairs.end());
    pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
    return Incidence(circuit.node_count(), [&](auto add) {
        for (const u64 pair : pairs) add(u32(pair >> 32), u32(pair)), add(u32(pair), u32(pair >> 32));
    });
}

class Beam {
public:
    struct Found {
        vector<u32> nodes;
        double states = kInfinity;  // a rough guess, good for comparing orders
    };

    Beam(const Incidence& neighbours, u32 node_count, Watch& watch)
        : neighbours_(neighbours), watch_(watch), left_(node_count), is_boundary_(node_count) {
        for (u32 quarter = 0; quarter < states_at_.size(); ++quarter) {
            states_at_[quarter] = quarter ? states_at_[quarter - 1] * kGrowthInAQuarter : 1;
        }
    }

    double nanoseconds() const { return nanoseconds_; }

    // It gives up on an order once that is no better than `to_beat`, or at the deadline.
    Found search(u32 start, u32 size, double to_beat, double deadline) {
        trail_.clear();
        vector<Prefix> prefixes{{{}, {start}, 0, 0, kNone}}, longer;
        while (!prefixes[0].boundary.empty()) {
            moves_.clear();
            for (u32 place = 0; place < prefixes.size(); ++place) add_moves(prefixes[place], place, to_beat);
            if (moves_.empty() || nanoseconds_ > deadline) return {};
            keep_best_moves(size);
            longer.resize(moves_.size());
            for (u32 place = 0; place < moves_.size(); ++place) {
                extend(prefixes[moves_[place].prefix], moves_[place], longer[place]);
            }
            prefixes.swap(longer);
        }
        Found found{{}, prefixes[0].states};
        for (u32 at = prefixes[0].trail; at != kNone; at = trail_[at].other) found.nodes.push_back(trail_[at].one);
        std::reverse(found.nodes.begin(), found.nodes.end());
        return found;
    }

private:
    // Each node on the frontier about triples the states.
    static constexpr double kGrowthInAQuarter = 1.316;
    static constexpr double kEdgesAhead = 4;

    struct Open {
        u32 node;
        u32 left;  // neighbours that are not placed yet
    };

    struct Prefix {
        vector<Open> frontier;
        vector<u32> boundary;
        u64 hash;  // of the set of placed nodes
        double states;
        u32 trail;
    };

    struct Move {
        double score;
        double states;
        u64 hash;
        u32 prefix;
        u32 node;
        u32 age;  // the newest go first, so that a branch is finished before the next

        bool operator<(const Move& other) const {
            return std::tie(score, age, prefix) < std::tie(other.score, other.age, other.prefix);
        }
    };

    static u64 scramble(u64 bits) {
        bits = (bits + 1) * 0x9e3779b97f4a7c15ull;
        bits = (bits ^ bits >> 31) * 0xbf58476d1ce4e5b9ull;
        return bits ^ bits >> 29;
    }

    void mark(const Prefix& prefix, bool on) {
        for (const Open open : prefix.frontier) left_[open.node] = on ? open.left : 0;
        for (const u32 node : prefix.boundary) is_boundary_[node] = on;
    }

    void add_moves(const Prefix& prefix, u32 place, double to_beat) {
        mark(prefix, true);
        u32 age = u32(prefix.boundary.size());
        double work = 100;
        for (const u32 node : prefix.boundary) {
            u32 placed = 0, closed = 0, boundary = u32(prefix.boundary.size()) - 1;
            for (const u32 other : neighbours_[node]) {
                placed += left_[other] > 0;
                closed += left_[other] == 1;
                boundary += left_[other] == 0 && !is_boundary_[other];
            }
            work += 40 + 3 * neighbours_[node].size();
            u32 width = u32(prefix.frontier.size()) + 1;
            if (width > kWidest) break;
            double states = prefix.states;
            for (u32 edge = 0; edge < placed; ++edge) {
                width -= u32(edge < closed) + u32(edge + 1 == neighbours_[node].size());
                states += states_at_[4 * width];
            }
            const double ahead = states_at_[3 * width + std::min(boundary, 2 * width + 4)];
            const u64 hash = prefix.hash ^ scramble(node);
            if (states < to_beat) moves_.push_back({states + kEdgesAhead * ahead, states, hash, place, node, --age});
        }
        mark(prefix, false);
        nanoseconds_ += work;
        watch_.worked(work);
    }

    // Of those that place the same set of nodes, only the best stays.
    void keep_best_moves(u32 size) {
        const auto last = moves_.begin() + std::ptrdiff_t(std::min(moves_.size(), size_t(4) * size));
        std::nth_element(moves_.begin(), last, moves_.end());
        moves_.erase(last, moves_.end());
        std::sort(moves_.begin(), moves_.end(),
                  [](const Move& a, const Move& b) { return a.hash == b.hash ? a < b : a.hash < b.hash; });
        const auto is_same = [](const Move& a, const Move& b) { return a.hash == b.hash; };
        moves_.erase(std::unique(moves_.begin(), moves_.end(), is_same), moves_.end());
        std::sort(moves_.begin(), moves_.end());
        moves_.resize(std::min(moves_.size(), size_t(size)));
        nanoseconds_ += 400.0 * double(moves_.size());
    }

    void extend(const Prefix& prefix, const Move& move, Prefix& longer) {
        mark(prefix, true);
        longer.boundary = prefix.boundary;
        longer.boundary.erase(std::find(longer.boundary.begin(), longer.boundary.end(), move.node));
        u32 own = 0;
        for (const u32 other : neighbours_[move.node]) {
            if (left_[other] > 0) {
                --left_[other];
            } else if (++own; !is_boundary_[other]) {
                longer.boundary.push_back(other);
            }
        }
        longer.frontier.clear();
        for (const Open open : prefix.frontier) {
            if (left_[open.node] > 0) longer.frontier.push_back({open.node, left_[open.node]});
        }
        if (own > 0) longer.frontier.push_back({move.node, own});
        mark(prefix, false);
        longer.hash = move.hash, longer.states = move.states, longer.trail = u32(trail_.size());
        trail_.push_back({move.node, prefix.trail});
    }

    const Incidence& neighbours_;
    Watch& watch_;
    std::array<double, 5 * kWidest + 5> states_at_;  // by quarters of a node on the frontier
    vector<u32> left_;
    vector<u8> is_boundary_;
    vector<Move> moves_;
    vector<Link> trail_;  // a node, and the entry before it
    double nanoseconds_ = 0;
};

class OrderFinder {
public:
    // The search may take a share of what it could save, with this cost for each state.
    OrderFinder(const Circuit& circuit, double state_nanoseconds, double most_states, Watch& watch)
        : circuit_(circuit),
          neighbours_(neighbours_in(circuit)),
          beam_(neighbours_, circuit.node_count(), watch),
          seen_(circuit.node_count()),
          state_nanoseconds_(state_nanoseconds),
          most_states_(most_states) {}

    // Empty if there is none that could do.
    vector<u32> edges_in_order() {
        vector<u32> place(circuit_.node_count(), kNone);
        u32 placed = 0;
        for (u32 node = 0; node < circuit_.node_count(); ++node) {
            if (place[node] != kNone) continue;
            const vector<u32> nodes = order_component(node);
            if (nodes.empty()) return {};
            for (const u32 each : nodes) place[each] = placed++;
        }
        return sort_edges(place);
    }

private:
    static constexpr double kShareOfTime = 0.1;
    static constexpr double kMostNanoseconds = 1e9;
    // The guess is too high by up to this factor, where a network has long chains and hubs.
    static constexpr double kSlack = 3000;
    static constexpr u32 kFirstStarts = 4;

    vector<u32> breadth_first(u32 root) {
        vector<u32> nodes{root};
        seen_[root] = ++searches_;
        for (size_t next = 0; next < nodes.size(); ++next) {
            for (const u32 other : neighbours_[nodes[next]]) {
                if (std::exchange(seen_[other], searches_) != searches_) nodes.push_back(other);
            }
        }
        return nodes;
    }

    // Each round has a wider beam. It tries the best start so far, and some new ones.
    vector<u32> order_component(u32 any_node) {
        const vector<u32> nodes = breadth_first(breadth_first(any_node).back());
        if (nodes.size() <= 3) return nodes;
        const double started = beam_.nanoseconds(), linear = 2000.0 * double(nodes.size());
        Beam::Found best{{}, most_states_ * kSlack};
        const auto allowance = [&] {
            const double saving = state_nanoseconds_ * std::min(best.states, most_states_);
            return started + std::min(kMostNanoseconds, kShareOfTime * saving);
        };
        const auto attempt = [&](u32 start, u32 size) {
            Beam::Found found = beam_.search(start, size, best.states, allowance() + (size == 1 ? linear : 0));
            if (found.states < best.states) best = std::move(found);
        };
        u64 turn = 0;
        for (u32 size = 1; size <= 4096 && (size == 1 || beam_.nanoseconds() < allowance()); size *= 3) {
            attempt(best.nodes.empty() ? nodes.front() : best.nodes.back(), size);
            attempt(best.nodes.empty() ? nodes.back() : best.nodes.front(), size);
            for (u32 more = 0; more < kFirstStarts && beam_.nanoseconds() < allowance(); ++more) {
                attempt(nodes[++turn * 2654435761u % nodes.size()], size);
            }
            if (best.nodes.empty() && size >= 9) break;
        }
        return best.nodes;
    }

    // By their later ends. First go those that let the earlier end leave.
    vector<u32> sort_edges(const vector<u32>& place) const {
        vector<u32> last(circuit_.node_count());
        for (u32 node = 0; node < last.size(); ++node) {
            for (const u32 other : neighbours_[node]) last[node] = std::max(last[node], place[other]);
        }
        const auto key = [&](u32 index) {
            auto [early, late] = circuit_.edges[index];
            if (place[early] > place[late]) std::swap(early, late);
            return std::tuple(circuit_.block_of[index], place[late], last[early], place[early], index);
        };
        vector<u32> edges(circuit_.edge_count());
        std::iota(edges.begin(), edges.end(), 0);
        std::sort(edges.begin(), edges.end(), [&](u32 a, u32 b) { return key(a) < key(b); });
        return edges;
    }

    const Circuit& circuit_;
    Incidence neighbours_;
    Beam beam_;
    vector<u32> seen_;
    u32 searches_ = 0;
    double state_nanoseconds_, most_states_;
};

}  // namespace gpurel::exact
