// One word's work, as stages that each pass over the network about once.
// A launch runs stages until its fuel is spent, and the next goes on from there. So no launch is
// long, however hard the trials are.
#pragma once

#include "../unequal/passes.h"
#include "draws.h"
#include "forest.h"
#include "islands.h"
#include "orderings.h"
#include "spreading.h"

namespace gpurel {
namespace {

// An experiment has its number here as `team_kernel`. For the last two, draw_arrivals comes first.
enum class Kind : u32 { kMasks, kExact, kOrderings, kStates, kLabels };

// Unequal masks can be drawn in any order, and are quickest to read in that of the patches.
KERNEL_INLINE bool draws_by_patch(const Task& task, Kind kind) { return kind == Kind::kStates && !task.is_routed; }

enum class Stage : u32 { kDraw, kFlip, kBegin, kIsolated, kPatches, kLoose, kJudge, kOuter, kGrow, kWeigh, kEssentials, kEnd, kDone };

// Every thread of a team holds the same.
struct alignas(16) Progress {
    Stage stage;
    u32 round;       // of an ordering
    u32 lanes;       // those in this check
    u32 open;        // those with no verdict, or once the forests begin, those that still need one
    u32 down;
    u32 passes;      // over the patches or the list
    u32 spent;       // on those
    u32 looks_early; // whether isolated nodes have settled all of an ordering's rounds so far
    Left left;
};
static_assert(sizeof(Progress) <= 4 * kProgressRows);

class TeamRun {
public:
    KERNEL_INLINE TeamRun(const Workspace& space, Kind kind, u64 word, u64* counts, Progress& progress)
        : space_(space), task_(space.task), kind_(kind), word_(word), counts_(counts), now_(progress),
          whole_(steps_for(max(task_.edge_count, task_.element_count))) {}

    // Fuel is counted in steps, in which each thread deals with one edge or node.
    KERNEL_INLINE void run(u32 fuel) {
        while (now_.stage != Stage::kDone && used_ < fuel) now_.stage = run_stage();
    }

private:
    static constexpr u32 kPatience = 4096;
    static constexpr u32 kFreePasses = 8;

    KERNEL_INLINE Stage run_stage() {
        used_ += now_.stage == Stage::kLoose ? 0 : whole_;
        switch (now_.stage) {
            case Stage::kDraw: return draw();
            case Stage::kFlip: return flip();
            case Stage::kBegin: return begin_check();
            case Stage::kIsolated: return count_isolated();
            case Stage::kPatches: return pass_over_patches();
            case Stage::kLoose: return pass_over_list();
            case Stage::kJudge: return judge();
            case Stage::kOuter: now_.left.stop = list_outer_edges(space_, now_.open); return Stage::kGrow;
            case Stage::kGrow: forest().grow(); return Stage::kWeigh;
            case Stage::kWeigh: return weigh();
            case Stage::kEssentials: return count_essentials();
            default: return end_check();
        }
    }

    KERNEL_INLINE Stage draw() {
        now_.lanes = lanes_in_task(task_, word_);
        if (kind_ == Kind::kMasks) draw_masks_together(task_, word_, space_.working);
        if (kind_ == Kind::kExact) enumerate_together(task_, word_, now_.lanes, space_.working);
        if (kind_ != Kind::kOrderings) return Stage::kBegin;
        order_all_elements(space_);
        now_.down = now_.looks_early = ~0u;
        return Stage::kFlip;
    }

    KERNEL_INLINE Stage flip() {
        now_.lanes = settle_and_flip_together(space_, word_, now_.round++, now_.lanes, now_.down);
        if (now_.lanes != 0) return Stage::kBegin;
        const u32 level = critical_level(space_);
        if (own_warp() == 0 && lanes_in_task(task_, word_) >> own_lane() & 1) add_count(counts_ + level, 1);
        return Stage::kDone;
    }

    KERNEL_INLINE u32 element_works(u32 element) const { return unmarked_lanes(space_, element); }

    KERNEL_INLINE Stage begin_check() {
        now_.open = now_.lanes;
        now_.left = {now_.lanes, 0, ~0u, 0};
        now_.down = now_.passes = now_.spent = 0;
        if (task_.is_routed) {
            const Routes routes(task_);
            for_own_rows(task_.edge_count, [&](u32 index) {
                const Edge edge = task_.edges[index];
                space_.open[index] = element_works(routes.edge_elements[index]) &
                                     element_works(routes.node_elements[edge.near]) & element_works(routes.node_elements[edge.far]);
            });
            __syncthreads();
        }
        if (kind_ == Kind::kLabels) label_hubs(space_);
        return now_.looks_early ? Stage::kIsolated : Stage::kPatches;
    }

    KERNEL_INLINE u32 spare() const { return task_.counted - task_.nodes_needed; }

    // Labels crawl near the percolation threshold, where isolated nodes often settle the matter.
    KERNEL_INLINE Stage count_isolated() {
        PatchPass(space_, now_.open).mark_ends(space_.forest);
        now_.down |= now_.open & lanes_where(space_.missing_from(space_.forest, now_.open) > spare());
        now_.open &= ~now_.down;
        now_.left.spreading &= now_.open;
        if (now_.open == 0) return begin_forests();
        now_.looks_early = 0;
        return Stage::kPatches;
    }

    KERNEL_INLINE bool has_list() const { return now_.left.stop <= room_for_loose(task_); }

    KERNEL_INLINE Stage pass_over_patches() {
        const bool is_first = now_.passes == 0 && kind_ != Kind::kLabels;
        now_.left = PatchPass(space_, now_.left.spreading).spread(is_first ? PatchPass::kFromRoot : PatchPass::kAsItIs, now_.passes % 2);
        used_ += now_.left.steps;
        now_.spent += whole_;
        ++now_.passes;
        if (kind_ != Kind::kLabels && now_.left.spreading != 0) {
            // Most lanes may have enough already, and counting costs less than a long list.
            if (is_first && spare() + task_.node_count > task_.counted && now_.left.stop > task_.node_count / 32) return Stage::kJudge;
            if (now_.passes == 2 && !has_list()) return Stage::kIsolated;
        }
        return may_spread() ? next_pass() : Stage::kJudge;
    }

    KERNEL_INLINE Stage pass_over_list() {
        now_.left = sweep_loose_edges(space_, now_.left, now_.passes++ % 2, kPatience);
        used_ += now_.left.steps + 1;
        now_.spent += now_.left.steps;
        return may_spread() ? Stage::kLoose : Stage::kJudge;
    }

    // Passes serve every lane at once, but a winding path needs many. They stop once they have cost
    // about as much as forests would for the lanes that are left.
    KERNEL_INLINE bool may_spread() const {
        return now_.left.spreading != 0 && now_.spent / whole_ < kFreePasses + 4 * count_bits(now_.left.spreading);
    }

    KERNEL_INLINE Stage next_pass() const { return has_list() ? Stage::kLoose : Stage::kPatches; }

    KERNEL_INLINE Stage judge() {
        if (kind_ == Kind::kLabels) {
            now_.open = now_.left.spreading;
            return begin_forests();
        }
        const u32 missing = space_.missing_from(space_.labels, now_.open);
        now_.open &= lanes_where(missing > spare());
        // The root's component usually leaves too few nodes for another to be enough.
        now_.down |= now_.open & ~now_.left.spreading & lanes_where(task_.only_root_counts() || missing < task_.nodes_needed);
        now_.open &= ~now_.down;
        now_.left.spreading &= now_.open;
        return may_spread() ? next_pass() : begin_forests();
    }

    KERNEL_INLINE bool wants_essentials() const { return kind_ == Kind::kStates && ChanceTable(task_).columns != 0; }

    KERNEL_INLINE Stage begin_forests() {
        if (wants_essentials()) now_.open |= now_.down;
        return now_.open != 0 ? Stage::kOuter : Stage::kEnd;
    }

    KERNEL_INLINE u32 first_open() const { return now_.open & (0u - now_.open); }
    KERNEL_INLINE TeamForest forest() const { return {space_, first_open(), now_.left.stop}; }

    KERNEL_INLINE Stage next_forest() {
        now_.open ^= first_open();
        return now_.open != 0 ? Stage::kGrow : Stage::kEnd;
    }

    KERNEL_INLINE Stage weigh() {
        if (kind_ == Kind::kLabels) {
            forest().complete_label();
        } else if (!forest().weigh()) {
            now_.down |= first_open();
            if (wants_essentials()) return Stage::kEssentials;
        }
        return next_forest();
    }

    KERNEL_INLINE u64* row_of_group() const { return row_of(ChanceTable(task_), word_ % kGroups, counts_); }

    KERNEL_INLINE Stage count_essentials() {
        const ChanceTable table(task_);
        u64* const columns = row_of_group() + 1;
        forest().for_essential_edges([&](u32 edge) { add_count(columns + table.column(edge), 1); });
        return next_forest();
    }

    KERNEL_INLINE Stage end_check() const {
        if (kind_ == Kind::kOrderings) return Stage::kFlip;
        if (kind_ == Kind::kLabels) {
            list_islands_together(space_, word_, counts_);
        } else if (threadIdx.x == 0 && now_.down != 0) {
            add_count(kind_ == Kind::kStates ? row_of_group() : counts_, count_bits(now_.down));
        }
        return Stage::kDone;
    }

    const Workspace& space_;
    const Task& task_;
    Kind kind_;
    u64 word_;
    u64* counts_;
    Progress& now_;
    u32 whole_;  // the steps of one pass
    u32 used_ = 0;
};

}  // namespace
}  // namespace gpurel
