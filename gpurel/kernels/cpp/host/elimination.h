// Connectivity with no sweeps, for narrow networks: Gaussian elimination, with OR and AND.
//
// When a node goes, two of its neighbours are linked if both its links to them work. So the nodes
// that are left are joined just as they were. Its cost does not depend on how paths wind.
#pragma once

#include "../word.h"
#include "buffer.h"
#include "plan_format.h"

namespace gpurel {
namespace {

class Elimination {
public:
    // Without a plan, it may only be asked whether it has one.
    KERNEL_INLINE explicit Elimination(const Task& task)
        : plan_(task.plan), edge_count_(task.edge_count), header_(reinterpret_cast<const PlanHeader*>(plan_)) {}

    KERNEL_INLINE bool has_plan() const { return plan_ != nullptr; }
    // In visits of a sweep to an edge, which take about twice as long as a step here.
    KERNEL_INLINE u32 cost_to_link() const { return header_->cost / 2; }
    KERNEL_INLINE u32 cost_to_spread() const { return header_->links; }

    // Works out every link. Returns the lanes where the network is in two or more parts.
    __attribute__((noinline)) Word link(Plane working) {
        Word* const links = links_.reserve(header_->links);
        for (u32 edge = 0; edge < edge_count_; ++edge) links[edge] = working[edge];
        fill(Plane{links + edge_count_}, header_->links - edge_count_, splat(0));
        const u32* twin = reinterpret_cast<const u32*>(header_ + 1);
        for (u32 left = header_->twins; left > 0; --left, twin += 2) links[twin[0]] |= links[twin[1]];
        // The last node of each part has no link that works.
        Word all_linked = splat(~0u);
        u32 parts = 0;
        for_stars<1>([&](auto degree, const u32* star) KERNEL_LAMBDA {
            Word works[kLargestStar], some = splat(degree == 0 && parts++ == 0 ? ~0u : 0u);
            const u32* pair = star + 1 + 2 * degree;
            for (u32 i = 0; i < degree; ++i) some |= works[i] = links[star[1 + degree + i]];
            for (u32 i = 1; i < degree; ++i) {
                for (u32 j = 0; j < i; ++j) links[*pair++] |= works[i] & works[j];
            }
            all_linked &= some;
        });
        return ~all_linked;
    }

    // After link(): gives a label to all of each component that has it.
    __attribute__((noinline)) void spread(Plane label) const {
        const Word* const links = links_.data();
        for_stars<1>([=](auto degree, const u32* star) KERNEL_LAMBDA {
            const Word own = label[star[0]];
            for (u32 i = 0; i < degree; ++i) label[star[1 + i]] |= own & links[star[1 + degree + i]];
        });
        for_stars<-1>([=](auto degree, const u32* star) KERNEL_LAMBDA {
            Word own = label[star[0]];
            for (u32 i = 0; i < degree; ++i) own |= label[star[1 + i]] & links[star[1 + degree + i]];
            label[star[0]] = own;
        });
    }

private:
    template <u32 kValue>
    struct Known {
        constexpr operator u32() const { return kValue; }
    };

    // The common degrees are compiled apart, so that their loops unroll.
    template <int kStep, class Visit>
    KERNEL_INLINE void for_stars(Visit visit) const {
        const Run* const runs = reinterpret_cast<const Run*>(plan_ + header_->first_run);
        for (u32 turn = 0, count = header_->runs; turn < count; ++turn) {
            const Run run = runs[kStep > 0 ? turn : count - 1 - turn];
            const auto all = [&](auto degree) KERNEL_LAMBDA {
                const long size = 1 + 2 * degree + degree * (degree - 1) / 2;
                const u32* star = plan_ + run.start + (kStep > 0 ? 0 : (run.stars - 1) * size);
                for (u32 left = run.stars; left > 0; --left, star += kStep * size) visit(degree, star);
            };
            switch (run.degree) {
                case 1: all(Known<1>()); break;
                case 2: all(Known<2>()); break;
                case 3: all(Known<3>()); break;
                case 4: all(Known<4>()); break;
                case 5: all(Known<5>()); break;
                default: all(run.degree);
            }
        }
    }

    const u32* plan_;
    u32 edge_count_;
    const PlanHeader* header_;
    Buffer<Word> links_;
};

}  // namespace
}  // namespace gpurel
