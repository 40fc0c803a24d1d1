// Plans how to take a network apart, node by node, for elimination.h.
//
// A node's neighbours are linked to each other when it goes. Those with the fewest go first.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "plan_format.h"

namespace gpurel {

class EliminationPlanner {
public:
    EliminationPlanner(const Edge* edges, u32 edge_count, u32 node_count)
        : links_(edge_count), budget_(u64(kMostCostOfAnEdge) * edge_count), neighbours_(node_count), degrees_(node_count) {
        while (table_.size() < 4ull * edge_count) table_.resize(2 * table_.size());
        for (u32 index = 0; index < edge_count; ++index) {
            const auto [near, far] = edges[index];
            if (near == far) continue;
            if (const u32 first = link_between(near, far, index); first != index) plan_.insert(plan_.end(), {first, index});
        }
        header_.twins = u32(plan_.size() - kHeader) / 2;
    }

    // Empty if the network is too well knit for it to pay.
    std::vector<u32> plan() {
        std::vector<u32> left(degrees_.size()), busy_in_turn(left.size());
        std::vector<Run> runs;
        for (u32 node = 0; node < left.size(); ++node) left[node] = node;
        // Each turn takes nodes that are not neighbours, so that their stars do not wait on each other.
        for (u32 turn = 1; !left.empty(); ++turn) {
            u32 least = kGone;
            for (const u32 node : left) least = std::min(least, degrees_[node]);
            const u32 most = std::max(2u, least + least / 4);
            std::vector<u32> chosen;
            for (u32 degree = least; degree <= most; ++degree) {
                for (const u32 node : left) {
                    if (degrees_[node] != degree || busy_in_turn[node] == turn) continue;
                    chosen.push_back(node);
                    for (const u32 other : neighbours_[node]) busy_in_turn[other] = turn;
                }
            }
            for (const u32 node : chosen) {
                const u32 degree = degrees_[node];
                if (runs.empty() || runs.back().degree != degree) runs.push_back({degree, 0, u32(plan_.size())});
                ++runs.back().stars;
                cost_ += degree + degree * (degree - 1ull) / 2;
                if (degree > kLargestStar || cost_ > budget_ || links_ > table_.size() / 4 * 3 - kLargestStar * kLargestStar) return {};
                eliminate(node);
            }
            left.erase(std::remove_if(left.begin(), left.end(), [&](u32 node) { return degrees_[node] == kGone; }), left.end());
        }
        header_ = {u32(cost_) + links_, links_, header_.twins, u32(plan_.size()), u32(runs.size())};
        std::memcpy(plan_.data(), &header_, sizeof header_);
        for (const Run& run : runs) plan_.insert(plan_.end(), {run.degree, run.stars, run.start});
        return plan_;
    }

private:
    static constexpr u32 kHeader = sizeof(PlanHeader) / sizeof(u32), kGone = ~0u;
    static constexpr u32 kMostCostOfAnEdge = 24;

    struct Entry {
        u64 ends = 0;
        u32 link = 0;
    };

    // It is numbered `fresh` if there is none yet.
    u32 link_between(u32 a, u32 b, u32 fresh) {
        const u64 ends = u64(std::min(a, b)) << 32 | std::max(a, b), last = table_.size() - 1;
        u64 place = ends * 0x9e3779b97f4a7c15ull >> 32 & last;
        while (table_[place].ends != 0 && table_[place].ends != ends) place = (place + 1) & last;
        if (table_[place].ends == 0) {
            table_[place] = {ends, fresh};
            neighbours_[a].push_back(b), ++degrees_[a];
            neighbours_[b].push_back(a), ++degrees_[b];
        }
        return table_[place].link;
    }

    void eliminate(u32 node) {
        std::vector<u32> others;
        for (const u32 other : neighbours_[node]) {
            if (degrees_[other] != kGone) others.push_back(other), --degrees_[other];
        }
        degrees_[node] = kGone;
        plan_.push_back(node);
        plan_.insert(plan_.end(), others.begin(), others.end());
        for (const u32 other : others) plan_.push_back(link_between(node, other, 0));
        for (u32 i = 1; i < others.size(); ++i) {
            for (u32 j = 0; j < i; ++j) {
                plan_.push_back(link_between(others[i], others[j], links_));
                links_ += plan_.back() == links_;
            }
        }
    }

    PlanHeader header_{};
    u32 links_;
    u64 budget_, cost_ = 0;
    std::vector<std::vector<u32>> neighbours_;
    std::vector<u32> degrees_, plan_ = std::vector<u32>(kHeader);
    std::vector<Entry> table_ = std::vector<Entry>(4096);
};

inline std::vector<u32> plan_elimination(const Edge* edges, u32 edge_count, u32 node_count) {
    return EliminationPlanner(edges, edge_count, node_count).plan();
}

}  // namespace gpurel
