// Beam search for an order of the nodes that keeps the frontier narrow.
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

}  // namespace gpurel::exact
