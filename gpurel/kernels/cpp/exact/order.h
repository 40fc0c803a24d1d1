// Finds an order of the edges for the sweep, with beams as wide as they are worth.
#pragma once

#include "beam.h"

namespace gpurel::exact {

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
