// Finds a cut around one node that costs less than its loss requires, or proves that there is none.
//
// A cut's side grows from the node by maximum flows. Each vertex beside it is tried inside, and then
// outside. One that can join for nothing always does, since no less is required of a heavier side. So
// this lists only Marx's important separators, and stops wherever the flow is enough.
#pragma once

#include <cmath>

#include "overloads.h"

namespace gpurel::contraction {

// A cut that loses at least losses[i] must cost at least costs[i]. Both rise.
struct Requirement {
    static constexpr i32 kNothing = -Flow::kUnbreakable;

    vector<double> losses;
    vector<i32> costs;

    i32 at(double loss) const {
        const auto beyond = std::upper_bound(losses.begin(), losses.end(), loss);
        return beyond == losses.begin() ? kNothing : costs[size_t(beyond - losses.begin()) - 1];
    }
};

struct OutOfWork {};
// A side has taken in so much that the sinks are what it cuts off.
struct SinksCutOff {};

class CheapCuts {
public:
    struct Cut {
        vector<u32> elements;
        double loss;
        i32 shortfall;
    };

    // With `joins_pieces`, the pieces that one failed node cuts off count as one side.
    CheapCuts(const Arcs& arcs, const double* weights, vector<i32> costs, bool joins_pieces, double most_work, exact::Watch& watch)
        : flow(arcs), arcs_(arcs), overloads_(arcs), weights_(weights), costs_(std::move(costs)), halves_paid_(costs_.size()), fates_(costs_.size(), kOpen),
          joins_pieces_(joins_pieces), most_work_(most_work), watch_(watch) {
        discount_risks([](u32) { return 2; });
    }

    Flow flow;
    double heaviest_side = HUGE_VAL;  // more throws SinksCutOff
    i32 slack = Flow::kUnbreakable;   // so much more could have been required, with the same findings

    double work() const { return kArcNanoseconds * flow.arcs_visited; }
    i32 cost_of(u32 element) const { return costs_[element]; }

    void set_cost(u32 element, i32 cost) {
        costs_[element] = cost;
        flow.set_capacity(element, fates_[element] == kOpen ? price_of(element) : fates_[element] == kFailed ? 0 : Flow::kUnbreakable);
    }

    // From now on a cut pays for only so many halves of each shared risk: none, one or both.
    template <class HalvesOf>
    void discount_risks(HalvesOf halves_of) {
        for (u32 element = 0; element < costs_.size(); ++element) {
            halves_paid_[element] = arcs_.link_counts[element] > 1 ? u8(halves_of(element)) : 2;
            set_cost(element, costs_[element]);
        }
    }

    i32 price_of(u32 element) const { return costs_[element] == Flow::kUnbreakable ? Flow::kUnbreakable : costs_[element] * halves_paid_[element] / 2; }

    // Among the sides that hold this node and no sink, and lose at most `most_loss`. It may find a heavier one.
    bool find(u32 node, double most_loss, const Requirement& required, Cut& cut) {
        node_ = node, required_ = &required, enough_ = required.at(most_loss);
        return enough_ > Requirement::kNothing && find_with_risks_paid(0, cut);
    }

    // Leaves the fates of only so many risks settled. After an exception, call it once nothing flows.
    void reopen(size_t kept = 0) {
        for (; settled_.size() > kept; settled_.pop_back()) set_fate(settled_.back(), kOpen);
    }

private:
    static constexpr double kArcNanoseconds = 4.5;
    enum Fate : u8 { kOpen, kFailed, kWorking };

    void set_fate(u32 risk, Fate fate) { fates_[risk] = fate, set_cost(risk, costs_[risk]); }

    // A cut that the flow has hidden must hold a risk that it overloaded. So the search is made again for
    // each of those, with that risk failed and paid for, and with the ones before it working.
    bool find_with_risks_paid(i32 paid, Cut& cut) {
        const Flow::Snapshot before = flow.snapshot();
        paid_ = paid, forks_.assign(1, node_), between_.clear(), overloaded_.clear();
        bool is_found = grow(forks_, 0, 0);
        if (is_found) describe(cut);
        flow.restore(before);
        const size_t settled_before = settled_.size();
        for (const u32 risk : vector<u32>(overloaded_)) {
            if (is_found) break;
            settled_.push_back(risk), set_fate(risk, kFailed);
            is_found = find_with_risks_paid(paid + price_of(risk), cut);
            set_fate(risk, kWorking);
        }
        reopen(settled_before);
        return is_found;
    }

    void note_overloads() {
        overloads_.for_each_load(flow.pushes(), [&](u32 risk, std::int64_t load) {
            const bool is_overloaded = fates_[risk] == kOpen && load > price_of(risk);
            if (is_overloaded && std::find(overloaded_.begin(), overloaded_.end(), risk) == overloaded_.end()) overloaded_.push_back(risk);
        });
        flow.arcs_visited += double(flow.pushes().size());
    }

    // Decides on each vertex of a list from `next` on. If it finds a cut, the flow is left at that.
    // The forks come first. The vertices between them could add only their own weight, which seldom matters.
    bool grow(const vector<u32>& list, size_t next, double weight) {
        const bool is_at_forks = &list == &forks_;
        for (; next < list.size(); ++next) {
            const u32 vertex = list[next];
            if (!flow.is_undecided(vertex)) continue;
            count_work();
            const Flow::Snapshot before = flow.snapshot();
            const size_t forks_before = forks_.size(), between_before = between_.size();
            const bool is_closed = flow.add_source(vertex, enough_ - paid_);
            if (arcs_.has_shared_risks && flow.value() > before.value) note_overloads();
            if (is_closed) {
                loss_ = weight + take_in(before.inside, is_at_forks);
                if (loss_ > heaviest_side) throw SinksCutOff{};
                if (!costs_enough_for(required_->at(loss_))) return true;
                if (flow.value() == before.value) {
                    weight = loss_;
                    continue;
                }
                if (grow(list, next + 1, loss_)) return true;
            } else {
                costs_enough_for(enough_);
            }
            if (vertex == node_) return false;
            flow.restore(before), forks_.resize(forks_before), between_.resize(between_before);
            flow.add_sink(vertex);
        }
        if (!is_at_forks) return false;
        double most = weight;
        for (const u32 vertex : between_) most += flow.is_undecided(vertex) ? weight_of(vertex) : 0;
        flow.arcs_visited += 0.5 * double(between_.size());
        return !costs_enough_for(required_->at(most)) && grow(between_, 0, weight);
    }

    bool costs_enough_for(i32 required) {
        const i32 excess = flow.value() + paid_ - required;
        if (excess >= 0) slack = std::min(slack, excess);
        return excess >= 0;
    }

    double weight_of(u32 vertex) const { return arcs_.nodes[vertex] == vertex ? weights_[vertex] : 0; }

    // Returns the weight of the vertices that have just joined, and may list those beside them.
    double take_in(size_t first, bool lists_neighbours) {
        double weight = 0;
        for (size_t place = first; place < flow.inside().size(); ++place) {
            weight += weight_of(flow.inside()[place]);
            if (lists_neighbours) list_beyond(flow.inside()[place]);
        }
        return weight;
    }

    // Follows each way out of a vertex as far as the next fork.
    void list_beyond(u32 start) {
        for (ways_.assign(1, {start, kNone, joins_pieces_}); !ways_.empty();) {
            const auto [vertex, came_from, may_pass] = ways_.back();
            ways_.pop_back();
            const u32 node = arcs_.nodes[vertex];
            for (u32 arc = arcs_.starts[vertex]; arc < arcs_.starts[vertex + 1]; ++arc) {
                const auto [head, back, element, is_forward] = arcs_.all[arc];
                const u32 other = arcs_.nodes[head], next = is_forward ? head : other;
                // Were this node to fail, its other neighbours could be lost too.
                const bool passes = !is_forward && may_pass && vertex == node && arcs_.is_failing_fork[node];
                if (other == came_from || !(is_forward || passes) || !flow.is_undecided(next)) continue;
                (arcs_.is_fork[next] ? forks_ : between_).push_back(next);
                if (!arcs_.is_fork[next]) ways_.push_back({next, other == node ? came_from : node, may_pass && !passes});
            }
            flow.arcs_visited += 2 + arcs_.starts[vertex + 1] - arcs_.starts[vertex];
        }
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
        const auto add_price = [&](i32 total, u32 element) { return total + price_of(element); };
        cut.loss = loss_, cut.shortfall = required_->at(loss_) - std::accumulate(cut.elements.begin(), cut.elements.end(), 0, add_price);
    }

    void count_work() {
        flow.arcs_visited += 8;
        if (work() > most_work_) throw OutOfWork{};
        watch_.worked(work() - watched_work_), watched_work_ = work();
    }

    struct Way {
        u32 vertex, came_from;  // the latter is a node
        bool may_pass;          // a failed fork
    };

    const Arcs& arcs_;
    Overloads overloads_;
    const double* weights_;  // by node
    vector<i32> costs_;      // by element
    vector<u8> halves_paid_;  // by element
    vector<Fate> fates_;     // by element
    vector<u32> settled_;    // the shared risks whose fate is not open
    vector<u32> overloaded_;
    vector<u32> forks_;      // those beside the side
    vector<u32> between_;    // the vertices on the way to those
    vector<Way> ways_;
    bool joins_pieces_;
    double most_work_, watched_work_ = 0, loss_ = 0;
    exact::Watch& watch_;
    const Requirement* required_ = nullptr;
    u32 node_ = 0;
    i32 enough_ = 0, paid_ = 0;
};

}  // namespace gpurel::contraction
