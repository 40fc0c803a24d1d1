// Joins targets to a growing set, each by paths that share no element, for gpurel/bounding/.
//
// The paths are a flow of least cost, found by searching back from the target until the set is met.
// Where no more can be added, the edge of the last search is a cut.
#pragma once

#include <cmath>
#include <queue>

#include "circuit.h"

namespace gpurel::exact {

// An undirected edge is two arcs with one element. An arc with kNone never fails.
struct Arc {
    u32 tail, head, element;
};

class PathFinder {
public:
    struct Joining {
        double failure = 1;  // the chance that all its paths are broken
        vector<u32> elements;  // of those paths
        vector<u32> cut;       // as arcs
    };

    // `costs` has -ln p for each element, which is finite. No path is added to a failure that is small
    // `enough`. Once the budget is spent, only a target's first path may lead far from it.
    PathFinder(const Arc* arcs, u32 arc_count, u32 node_count, const double* costs, u32 element_count,
               double enough, double nanoseconds, Watch& watch)
        : arcs_(arcs),
          costs_(costs),
          enough_(enough),
          nanoseconds_left_(nanoseconds),
          watch_(watch),
          arcs_in_(node_count, [&](auto add) { for (u32 a = 0; a < arc_count; ++a) add(arcs[a].head, a); }),
          nodes_(node_count),
          flow_(arc_count),
          is_taken_(element_count) {}

    void add_to_set(u32 node) { nodes_[node].is_in_set = true; }

    Joining join(u32 target) {
        Joining joining;
        if (nodes_[target].is_in_set) return {0, {}, {}};
        for (u32 paths = 0; paths < kMostPaths && (paths == 0 || joining.failure > enough_); ++paths) {
            if (!augment(target, paths && nanoseconds_left_ < 0 ? kNearNodes : kNone, joining.cut)) break;
            keep_flow_if_better(target, joining);
        }
        for (const u32 arc : used_) {
            flow_[arc] = 0, nodes_[arcs_[arc].tail].arcs_out.clear();
            if (arcs_[arc].element != kNone) is_taken_[arcs_[arc].element] = false;
        }
        for (const u32 node : shifted_) nodes_[node].potential = 0;
        used_.clear(), shifted_.clear();
        return joining;
    }

private:
    static constexpr u32 kMostPaths = 24;
    static constexpr u32 kNearNodes = 64;
    // Keeps paths of elements that never fail from wandering.
    static constexpr double kLeastCost = 1e-30;

    struct Node {
        double distance = 0, potential = 0;
        u32 search = 0;
        u32 via = 0;  // the arc toward the target
        bool is_undoing = false, is_settled = false, is_in_set = false;
        vector<u32> arcs_out;  // those that have had flow
    };

    double cost_of(u32 arc) const { return arcs_[arc].element == kNone ? 0 : costs_[arcs_[arc].element]; }

    // Dijkstra's search, with potentials that keep the cost of undoing an arc from being negative.
    bool augment(u32 target, u32 reach, vector<u32>& cut) {
        using Entry = std::pair<double, u32>;
        std::priority_queue<Entry, vector<Entry>, std::greater<>> queue;
        ++search_, settled_.clear();
        const auto offer = [&](u32 node, double distance, u32 via, bool is_undoing) {
            Node& there = nodes_[node];
            if (there.search == search_ && (there.is_settled || there.distance <= distance)) return;
            there.search = search_, there.distance = distance, there.via = via;
            there.is_undoing = is_undoing, there.is_settled = false;
            queue.push({distance, node});
        };
        for (offer(target, 0, kNone, false); !queue.empty() && settled_.size() < reach;) {
            const u32 node = queue.top().second;
            queue.pop();
            Node& here = nodes_[node];
            if (std::exchange(here.is_settled, true)) continue;
            if (here.is_in_set) return send_flow(node, target), true;
            settled_.push_back(node);
            const auto step = [&](u32 to, double cost, u32 arc, bool is_undoing) {
                const double reduced = std::max(0.0, cost + here.potential - nodes_[to].potential);
                offer(to, here.distance + reduced, arc, is_undoing);
            };
            for (const u32 arc : arcs_in_[node]) {
                const u32 element = arcs_[arc].element;
                const bool is_free = element == kNone || !is_taken_[element];
                if (is_free) step(arcs_[arc].tail, cost_of(arc) + kLeastCost, arc, false);
            }
            for (const u32 arc : here.arcs_out) {
                if (flow_[arc] > 0) step(arcs_[arc].head, -cost_of(arc) - kLeastCost, arc, true);
            }
            const double work = 60 + 25.0 * arcs_in_[node].size();
            nanoseconds_left_ -= work, watch_.worked(work);
        }
        if (queue.empty()) list_cut(cut);
        return false;
    }

    void send_flow(u32 start, u32 target) {
        for (const u32 node : settled_) nodes_[node].potential += nodes_[node].distance - nodes_[start].distance;
        shifted_.insert(shifted_.end(), settled_.begin(), settled_.end());
        for (u32 node = start; node != target;) {
            const u32 arc = nodes_[node].via;
            const bool is_undoing = nodes_[node].is_undoing;
            if (!is_undoing && flow_[arc] == 0) used_.push_back(arc), nodes_[node].arcs_out.push_back(arc);
            flow_[arc] += is_undoing ? -1 : 1;
            if (arcs_[arc].element != kNone) is_taken_[arcs_[arc].element] = !is_undoing;
            node = is_undoing ? arcs_[arc].tail : arcs_[arc].head;
        }
    }

    // Takes the flow apart into paths, by walking back from the target.
    void keep_flow_if_better(u32 target, Joining& best) {
        vector<u32> walked, elements;
        const auto take_arc_into = [&](u32 node) {
            for (const u32 arc : arcs_in_[node]) {
                if (flow_[arc] > 0) return --flow_[arc], walked.push_back(arc), arc;
            }
            return kNone;
        };
        double failure = 1;
        for (u32 arc; (arc = take_arc_into(target)) != kNone;) {
            const long first = long(elements.size());
            for (;; arc = take_arc_into(arcs_[arc].tail)) {
                if (arcs_[arc].element != kNone) elements.push_back(arcs_[arc].element);
                if (nodes_[arcs_[arc].tail].is_in_set) break;
            }
            // A path may stay in one duct for several links.
            std::sort(elements.begin() + first, elements.end());
            elements.erase(std::unique(elements.begin() + first, elements.end()), elements.end());
            const auto add = [&](double cost, u32 element) { return cost + costs_[element]; };
            failure *= -std::expm1(-std::accumulate(elements.begin() + first, elements.end(), 0.0, add));
        }
        for (const u32 arc : walked) ++flow_[arc];
        // Between nodes that can fail, a flow could take an edge both ways. It can also take a group twice.
        std::sort(elements.begin(), elements.end());
        const bool is_disjoint = std::adjacent_find(elements.begin(), elements.end()) == elements.end();
        if (is_disjoint && failure < best.failure) best.failure = failure, best.elements = std::move(elements);
    }

    void list_cut(vector<u32>& cut) const {
        for (const u32 node : settled_) {
            for (const u32 arc : arcs_in_[node]) {
                if (nodes_[arcs_[arc].tail].search != search_) cut.push_back(arc);
            }
        }
    }

    const Arc* arcs_;
    const double* costs_;
    double enough_, nanoseconds_left_;
    Watch& watch_;
    Incidence arcs_in_;
    vector<Node> nodes_;
    vector<int> flow_;
    vector<bool> is_taken_;
    vector<u32> settled_, shifted_, used_;
    u32 search_ = 0;
};

}  // namespace gpurel::exact
