// Finds a cut around one node that costs less than its loss requires, or proves that there is none.
//
// A cut's side grows from the node by maximum flows. Each vertex beside it is tried inside, and then
// outside. One that can join for nothing always does, since a heavier side is no harder to fault. So
// this lists only the important separators (Marx, 2006), and stops wherever the flow is enough.
#pragma once

#include <cmath>

#include "flow.h"

namespace gpurel::contraction {

// A cut that loses at least losses[i] must cost at least costs[i]. Both rise.
struct Requirement {
    vector<double> losses;
    vector<i32> costs;

    i32 at(double loss) const {
        const auto beyond = std::upper_bound(losses.begin(), losses.end(), loss);
        return beyond == losses.begin() ? kNothing : costs[size_t(beyond - losses.begin()) - 1];
    }

    static constexpr i32 kNothing = -Flow::kUnbreakable;
};

struct OutOfWork {};
// A side has taken in so much that the sinks are what it cuts off.
struct SinksCutOff {};

class CheapCuts {
public:
    struct Cut {
        vector<u32> elements;
        i32 shortfall;
    };

    // With `splits_groups`, each link of a shared risk costs its share of the whole. Otherwise a cut pays once in full.
    CheapCuts(const Arcs& arcs, const double* weights, vector<i32> costs, Requirement requirement, bool splits_groups, double most_work, exact::Watch& watch)
        : flow(arcs), required(std::move(requirement)), arcs_(arcs), weights_(weights), costs_(std::move(costs)),
          fates_(costs_.size(), kOpen), splits_groups_(splits_groups), most_work_(most_work), watch_(watch) {
        for (u32 element = 0; element < costs_.size(); ++element) set_cost(element, costs_[element]);
    }

    Flow flow;
    Requirement required;
    double heaviest_side = HUGE_VAL;     // more throws SinksCutOff
    i32 slack = Flow::kUnbreakable;      // so much more could have been required, with the same findings

    double work() const { return kArcNanoseconds * flow.arcs_visited; }
    i32 cost_of(u32 element) const { return costs_[element]; }

    void set_cost(u32 element, i32 cost) {
        costs_[element] = cost;
        const i32 share = cost == Flow::kUnbreakable ? cost : cost / i32(std::max(1u, arcs_.link_counts[element]));
        flow.set_capacity(element, fates_[element] == kOpen ? share : fates_[element] == kFailed ? 0 : Flow::kUnbreakable);
    }

    // Among the sides that hold this node and no sink, and lose at most `most_loss`. It may find a heavier one.
    bool find(u32 node, double most_loss, Cut& cut) {
        node_ = node, enough_ = required.at(most_loss);
        return enough_ > Requirement::kNothing && find_with_groups_paid(0, cut);
    }

    // After an exception.
    void recover() {
        for (; !settled_.empty(); settled_.pop_back()) set_fate(settled_.back(), kOpen);
    }

private:
    static constexpr double kArcNanoseconds = 3;
    enum Fate : u8 { kOpen, kFailed, kWorking };

    void set_fate(u32 group, Fate fate) { fates_[group] = fate, set_cost(group, costs_[group]); }

    // The flow sees only a share of each shared risk. Where that makes a cut look too cheap, the
    // search is made again with the risk working, and with it failed and paid for.
    bool find_with_groups_paid(i32 paid, Cut& cut) {
        const Flow::Snapshot before = flow.snapshot();
        paid_ = paid, beside_.assign(1, node_);
        const bool is_found = grow(0, 0);
        if (is_found) describe(cut);
        flow.restore(before);
        if (!is_found || cut.shortfall > 0) return is_found;
        const auto is_less_split = [&](u32 a, u32 b) { return unpaid_share(a) < unpaid_share(b); };
        const u32 group = *std::max_element(cut.elements.begin(), cut.elements.end(), is_less_split);
        settled_.push_back(group);
        const bool is_real = (set_fate(group, kWorking), find_with_groups_paid(paid, cut)) ||
                             (set_fate(group, kFailed), find_with_groups_paid(paid + costs_[group], cut));
        set_fate(group, kOpen), settled_.pop_back();
        return is_real;
    }

    i32 unpaid_share(u32 element) const {
        const i32 links = i32(arcs_.link_counts[element]);
        return links > 1 && fates_[element] == kOpen ? costs_[element] - costs_[element] / links : -1;
    }

    // Decides on each vertex of `beside_` from `next` on. If it finds a cut, the flow is left at that.
    bool grow(size_t next, double weight) {
        for (; next < beside_.size(); ++next) {
            const u32 vertex = beside_[next];
            if (!flow.is_undecided(vertex)) continue;
            count_work();
            const Flow::Snapshot before = flow.snapshot();
            const size_t beside_before = beside_.size();
            if (flow.add_source(vertex, enough_ - paid_)) {
                loss_ = weight + take_in(before.inside);
                if (loss_ > heaviest_side) throw SinksCutOff{};
                const i32 excess = flow.value() + paid_ - required.at(loss_);
                if (excess < 0) return true;
                slack = std::min(slack, excess);
                if (flow.value() == before.value) {
                    weight = loss_;
                    continue;
                }
                if (grow(next + 1, loss_)) return true;
            } else {
                slack = std::min(slack, flow.value() + paid_ - enough_);
            }
            if (next == 0) break;
            flow.restore(before), beside_.resize(beside_before);
            flow.add_sink(vertex);
        }
        return false;
    }

    // Lists the neighbours of the vertices that have just joined, and returns their weight. A failed
    // node's neighbours are listed too, since it may cut off several of them at once.
    double take_in(size_t first) {
        double weight = 0;
        for (size_t place = first; place < flow.inside().size(); ++place) {
            const u32 vertex = flow.inside()[place];
            if (arcs_.nodes[vertex] == vertex) weight += weights_[vertex];
            for (u32 arc = arcs_.starts[vertex]; arc < arcs_.starts[vertex + 1]; ++arc) {
                const u32 head = arcs_.all[arc].head, neighbour = arcs_.all[arc].is_forward ? head : arcs_.nodes[head];
                if (flow.is_undecided(neighbour)) beside_.push_back(neighbour);
            }
            flow.arcs_visited += arcs_.starts[vertex + 1] - arcs_.starts[vertex];
        }
        return weight;
    }

    void describe(Cut& cut) {
        cut.elements.clear();
        for (const u32 vertex : flow.inside()) {
            for (u32 arc = arcs_.starts[vertex]; arc < arcs_.starts[vertex + 1]; ++arc) {
                if (arcs_.all[arc].is_forward && !flow.is_inside(arcs_.all[arc].head)) cut.elements.push_back(arcs_.all[arc].element);
            }
        }
        std::sort(cut.elements.begin(), cut.elements.end());
        cut.elements.erase(std::unique(cut.elements.begin(), cut.elements.end()), cut.elements.end());
        const auto add_cost = [&](i32 total, u32 element) { return total + costs_[element]; };
        cut.shortfall = required.at(loss_) - (splits_groups_ ? flow.value() : std::accumulate(cut.elements.begin(), cut.elements.end(), 0, add_cost));
    }

    void count_work() {
        flow.arcs_visited += 8;
        if (work() > most_work_) throw OutOfWork{};
        watch_.worked(work() - watched_work_), watched_work_ = work();
    }

    const Arcs& arcs_;
    const double* weights_;  // by node
    vector<i32> costs_;      // by element
    vector<Fate> fates_;     // by element
    vector<u32> settled_;    // the shared risks whose fate is not open
    vector<u32> beside_;
    bool splits_groups_;
    double most_work_, watched_work_ = 0, loss_ = 0;
    exact::Watch& watch_;
    u32 node_ = 0;
    i32 enough_ = 0, paid_ = 0;
};

}  // namespace gpurel::contraction
