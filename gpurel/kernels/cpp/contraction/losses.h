// Polynomials in the weight that is lost, with all that is over `spare` in one last coefficient.
// Each keeps how it was made, so that a state can be drawn from those that it counts.
#pragma once

#include "dice.h"
#include "island_list.h"

namespace gpurel::contraction {

using Loss = u32;
constexpr Loss kImpossible = 0, kNoLoss = 1, kTooMuch = 2;

// Elements that fail as one only when they all do.
struct Bundle {
    u32 first = 0;
    u32 size = 0;
    double chance = 1;
};

struct StarOdds {
    double chance;  // of being lost
    u32 weight, links;
};

// A star that the solver need not see.
struct SettledStar : StarOdds {
    Star star;
};

class Losses {
public:
    // Coefficients below `negligible` are dropped.
    Losses(u32 spare, double negligible) : spare_(spare), negligible_(negligible) {}

    // By element. It may change until the element is put in a bundle.
    vector<double> chances;
    // About the nanoseconds that all this has taken.
    double work = 0;

    void clear() {
        entries_.assign(3, {}), values_.assign(1, 1.0), members_.clear();
        entries_[kNoLoss].length = entries_[kNoLoss].filled = 1;
        entries_[kNoLoss].under = entries_[kTooMuch].over = 1;
    }

    double chance_of(u32 element) const { return element == kNone ? 0 : chances[element]; }

    Bundle bundle(const Link* first, const Link* last) {
        Bundle made{u32(members_.size()), u32(last - first)};
        for (; first != last; ++first) members_.push_back(first->element), made.chance *= chance_of(first->element);
        return made;
    }

    Bundle bundle(u32 element) {
        const Link alone{0, 0, element};
        return element == kNone ? Bundle{0, 0, 0} : bundle(&alone, &alone + 1);
    }

    const u32* members(const Bundle& bundle) const { return members_.data() + bundle.first; }

    // The chance of losing exactly this much, or for spare + 1, at least that.
    double at(Loss loss, u32 weight) const {
        const Entry& entry = entries_[loss];
        return weight > spare_ ? entry.over : weight < entry.length ? values_[entry.start + weight] : 0;
    }

    void add_to(Loss loss, vector<double>& by_weight) const {
        for (u32 weight = 0; weight < entries_[loss].length; ++weight) by_weight[weight] += at(loss, weight);
        by_weight.back() += entries_[loss].over;
    }

    Loss exactly(u32 weight) {
        if (weight == 0 || weight > spare_) return weight == 0 ? kNoLoss : kTooMuch;
        const Entry entry = with_room({}, weight + 1);
        values_.back() = 1;
        return finish(entry);
    }

    Loss either(const Bundle& bundle, Loss if_failed, Loss if_working) {
        if (bundle.chance == 0 || if_failed == if_working) return if_working;
        return bundle.size == 0 ? if_failed : mixture({kSum, if_failed, if_working, bundle});
    }

    // Of events that exclude each other.
    Loss sum(Loss one, Loss other) {
        if (one == kImpossible || other == kImpossible) return one + other;
        return mixture({kSum, one, other, {}});
    }

    // Of events on different elements.
    Loss product(Loss one, Loss other) {
        if (one == kImpossible || other == kNoLoss) return one;
        if (other == kImpossible || one == kNoLoss) return other;
        const auto cost = [&](Loss outer, Loss inner) { return u64(entries_[outer].filled) * (entries_[inner].length + 4); };
        if (cost(one, other) > cost(other, one)) std::swap(one, other);
        work += 0.5 * double(cost(one, other));
        const Entry outer = entries_[one], inner = entries_[other];
        const u32 length = outer.length && inner.length ? std::min(spare_ + 1, outer.length + inner.length - 1) : 0;
        Entry entry = with_room({kProduct, one, other, {}}, length);
        entry.over = outer.over * (inner.under + inner.over);
        const double* __restrict const from = values_.data() + inner.start;
        double beyond = inner.over;
        for (u32 shift = 0, count = inner.length; shift < outer.length; ++shift) {
            if (shift + count > spare_ + 1) beyond += from[--count];
            const double factor = values_[outer.start + shift];
            if (factor == 0) continue;
            double* __restrict const to = values_.data() + entry.start + shift;
            for (size_t place = 0; place < count; ++place) to[place] += factor * from[place];
            entry.over += factor * beyond;
        }
        return finish(entry);
    }

    // The short ones meet first, while their products are short too.
    Loss product(Loss* first, Loss* last) {
        if (last - first > 2 && spare_ > kShort) {
            std::stable_sort(first, last, [&](Loss a, Loss b) { return entries_[a].length < entries_[b].length; });
        }
        Loss whole = kNoLoss;
        for (; first != last; ++first) whole = product(whole, *first);
        return whole;
    }

    // What some stars lose together. They must stay in place until the last outage is drawn.
    Loss of_stars(const vector<SettledStar>& stars) {
        stars_ = stars.data();
        Loss whole = kNoLoss;
        for (u32 first = 0; first < stars.size(); first += kStarsAtOnce) {
            whole = product(whole, of_some_stars(first, std::min(u32(stars.size()), first + kStarsAtOnce)));
        }
        return whole;
    }

    // Draws which elements have failed and which stars are lost, given that too much is lost.
    void draw_outage(Loss whole, Dice& dice, vector<u8>& failed, vector<u32>& lost_stars) {
        // What follows overwrites the elements that the loss depends on.
        failed.resize(chances.size());
        for (size_t element = 0; element < chances.size(); ++element) failed[element] = dice.share() < chances[element];
        for (tasks_.assign(1, {whole, spare_ + 1}); !tasks_.empty();) {
            const auto [loss, weight] = tasks_.back();
            tasks_.pop_back();
            const Entry& entry = entries_[loss];
            work += 25;
            if (entry.kind == kProduct) split(entry, weight, dice);
            if (entry.kind == kStars && weight > 0) draw_stars(entry, weight, dice, lost_stars);
            if (entry.kind != kSum) continue;
            const auto [one, other] = shares(entry);
            const double first = one * at(entry.one, weight), second = other * at(entry.other, weight);
            const bool is_first = second == 0 || dice.share() * (first + second) < first;
            draw_bundle(entry.bundle, is_first, dice, failed);
            tasks_.push_back({is_first ? entry.one : entry.other, weight});
        }
    }

private:
    static constexpr u32 kShort = 8;
    // A draw goes through all the stars of an entry that loses anything.
    static constexpr u32 kStarsAtOnce = 128;
    enum Kind : u32 { kCertain, kSum, kProduct, kStars };

    struct Entry {
        Kind kind = kCertain;
        Loss one = 0, other = 0;  // or the first of some stars, and the one after their last
        Bundle bundle;  // in a sum, if it has members: `one` is for when it has failed
        size_t start = 0;
        u32 length = 0, filled = 0;
        double under = 0, over = 0;
    };

    static std::pair<double, double> shares(const Entry& sum) {
        return {sum.bundle.chance, sum.bundle.size ? 1 - sum.bundle.chance : 1};
    }

    Entry with_room(Entry entry, u32 length) {
        entry.start = values_.size(), entry.length = length;
        values_.resize(entry.start + length);
        return entry;
    }

    Loss mixture(Entry entry) {
        entry = with_room(entry, std::max(entries_[entry.one].length, entries_[entry.other].length));
        const auto add = [&](const Entry& part, double share) {
            for (size_t place = 0; place < part.length; ++place) values_[entry.start + place] += share * values_[part.start + place];
            entry.over += share * part.over;
        };
        add(entries_[entry.one], shares(entry).first), add(entries_[entry.other], shares(entry).second);
        return finish(entry);
    }

    Loss of_some_stars(u32 first, u32 stop) {
        Entry entry = with_room({kStars, first, stop, {}}, spare_ + 1);
        double* const values = values_.data() + entry.start;
        u32 length = 1;
        values[0] = 1;
        for (const SettledStar* star = stars_ + first; star != stars_ + stop; ++star) {
            const double lost = star->chance, kept = 1 - lost;
            for (u32 place = length; place-- > 0;) {
                (star->weight > spare_ - place ? entry.over : values[place + star->weight]) += lost * values[place];
                values[place] *= kept;
            }
            if (star->weight <= spare_) length = std::min(spare_ + 1, length + star->weight);
            while (length > 1 && values[length - 1] < negligible_) values[--length] = 0;
            work += 7 + length;
        }
        entry.length = length;
        return finish(entry);
    }

    // They lose exactly this weight, or for spare + 1, at least that.
    void draw_stars(const Entry& entry, u32 weight, Dice& dice, vector<u32>& lost_stars) {
        // Row r has the chance of each such loss among the last r stars.
        const size_t width = weight + 1, count = entry.other - entry.one;
        const double if_overshot = weight > spare_;
        odds_.assign((count + 1) * width, 0), odds_[0] = 1;
        const auto if_lost = [&](size_t row, u32 left) {
            const SettledStar& star = stars_[entry.other - row];
            return star.chance * (star.weight > left ? if_overshot : odds_[(row - 1) * width + left - star.weight]);
        };
        for (size_t row = 1; row <= count; ++row) {
            const double kept = 1 - stars_[entry.other - row].chance;
            for (u32 left = 0; left <= weight; ++left) odds_[row * width + left] = if_lost(row, left) + kept * odds_[(row - 1) * width + left];
        }
        work += 2 * double(odds_.size());
        for (size_t row = count; row > 0; --row) {
            if (dice.share() * odds_[row * width + weight] >= if_lost(row, weight)) continue;
            lost_stars.push_back(u32(entry.other - row));
            weight -= std::min(weight, stars_[entry.other - row].weight);
        }
    }

    Loss finish(Entry entry) {
        work += 40 + 2.0 * entry.length;
        double* const values = values_.data() + entry.start;
        while (entry.length > 0 && values[entry.length - 1] < negligible_) --entry.length;
        for (size_t place = 0; place < entry.length; ++place) {
            values[place] = values[place] < negligible_ ? 0 : values[place];
            entry.under += values[place], entry.filled += values[place] > 0;
        }
        values_.resize(entry.start + entry.length);
        entries_.push_back(entry);
        return Loss(entries_.size() - 1);
    }

    void draw_bundle(const Bundle& bundle, bool has_failed, Dice& dice, vector<u8>& failed) const {
        double all_fail = bundle.chance;
        for (u32 place = 0; place < bundle.size; ++place) {
            const u32 element = members(bundle)[place];
            const double chance = chances[element];
            const bool may_fail = !has_failed && place + 1 < bundle.size;
            failed[element] = has_failed || (may_fail && dice.share() * (1 - all_fail) < chance - all_fail);
            if (!failed[element]) return;
            all_fail /= chance;
        }
    }

    // Shares a product's loss between its two factors.
    void split(const Entry& entry, u32 weight, Dice& dice) {
        const Entry &one = entries_[entry.one], &other = entries_[entry.other];
        u32 first = 0, second = weight;
        odds_.clear();
        if (weight > spare_) {
            double beyond = other.over;
            for (u32 part = 0; part < one.length; ++part) {
                if (part > 0) beyond += at(entry.other, weight - part);
                odds_.push_back(at(entry.one, part) * beyond);
            }
            odds_.push_back(one.over * (other.under + other.over));
            if ((first = dice.pick(odds_)) == one.length) first = weight;
            odds_.clear();
            for (u32 part = weight - first; part < other.length; ++part) odds_.push_back(at(entry.other, part));
            odds_.push_back(other.over);
            if ((second = weight - first + dice.pick(odds_)) >= other.length) second = weight;
        } else if (weight > 0) {
            for (u32 part = 0; part < std::min(weight + 1, one.length); ++part) {
                odds_.push_back(at(entry.one, part) * at(entry.other, weight - part));
            }
            second -= first = dice.pick(odds_);
        }
        work += 3 * double(odds_.size());
        tasks_.push_back({entry.one, first}), tasks_.push_back({entry.other, second});
    }

    u32 spare_;
    double negligible_;
    const SettledStar* stars_ = nullptr;
    vector<Entry> entries_;
    vector<double> values_, odds_;
    vector<u32> members_;
    vector<std::pair<Loss, u32>> tasks_;
};

}  // namespace gpurel::contraction
