// The minimal cuts of least cost, from a diagram.
//
// A state's minimal cuts are those with its edge working, and, with that edge added, those with it
// failed that are not among the first. Keeping only the best few loses nothing: a cut that is
// dropped for being among the first is there itself, at a lower cost.
#pragma once

#include "diagram.h"

namespace gpurel::exact {

class CheapestCuts {
public:
    static constexpr u32 kListed = 10;

    // By edge. One with an infinite cost never fails.
    CheapestCuts(const LayeredDiagram& diagram, const double* costs, Watch& watch) {
        vector<Best> after(kOpen), before;
        after[kDown].cuts[after[kDown].size++] = 0;
        for (size_t place = diagram.layers.size(); place-- > 0; after.swap(before)) {
            const u32 edge = diagram.edges[place];
            before.clear();
            for (const Children children : diagram.layers[place]) {
                before.push_back(merge(after[children.working], after[children.failed], edge, costs[edge]));
                watch.worked(100);
            }
            if (cuts_.size() > 2 * kept_ + before.size()) drop_unused(before);
        }
        best_ = after[diagram.root()];
    }

    vector<vector<u32>> edges() const {
        vector<vector<u32>> found(best_.size);
        for (u32 rank = 0; rank < best_.size; ++rank) {
            for (u32 cut = best_.cuts[rank]; cut != 0; cut = cuts_[cut].rest) found[rank].push_back(cuts_[cut].edge);
        }
        return found;
    }

private:
    // An edge, and the cut that is the rest. Cut 0 is empty, and no cut is stored twice.
    struct Cut {
        double cost;
        u32 edge, rest;
        u32 longer;  // the last one that was made from it
    };

    struct Best {
        u32 size = 0;
        u32 cuts[kListed] = {};
    };

    Best merge(const Best& working, const Best& failed, u32 edge, double cost) {
        Best best;
        const u32 *old = working.cuts, *const end = old + working.size;
        for (u32 rank = 0; rank < failed.size && best.size < kListed && cost < kInfinity; ++rank) {
            const u32 rest = failed.cuts[rank];
            if (std::find(working.cuts, end, rest) != end) continue;
            const double total = cuts_[rest].cost + cost;
            while (old != end && best.size < kListed && cuts_[*old].cost <= total) best.cuts[best.size++] = *old++;
            if (best.size == kListed) break;
            if (cuts_[cuts_[rest].longer].edge != edge) {
                cuts_[rest].longer = u32(cuts_.size());
                cuts_.push_back({total, edge, rest, 0});
            }
            best.cuts[best.size++] = cuts_[rest].longer;
        }
        while (old != end && best.size < kListed) best.cuts[best.size++] = *old++;
        return best;
    }

    void drop_unused(vector<Best>& layer) {
        vector<u32> number(cuts_.size());
        for (const Best& best : layer) {
            for (u32 rank = 0; rank < best.size; ++rank) number[best.cuts[rank]] = 1;
        }
        for (size_t cut = cuts_.size(); --cut > 0;) number[cuts_[cut].rest] |= number[cut];
        number[0] = 0, kept_ = 1, cuts_[0].longer = 0;
        for (size_t cut = 1; cut < cuts_.size(); ++cut) {
            if (!number[cut]) continue;
            cuts_[kept_] = {cuts_[cut].cost, cuts_[cut].edge, number[cuts_[cut].rest], 0};
            number[cut] = u32(kept_++);
        }
        cuts_.resize(kept_);
        for (Best& best : layer) {
            for (u32 rank = 0; rank < best.size; ++rank) best.cuts[rank] = number[best.cuts[rank]];
        }
    }

    vector<Cut> cuts_{{0, kNone, 0, 0}};
    size_t kept_ = 1;
    Best best_;
};

}  // namespace gpurel::exact
