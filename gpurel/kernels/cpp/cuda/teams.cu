// The kernels for large networks: block b is a team, and runs the word of trial `start`, plus b.
#include "../teams/arrivals.h"
#include "../teams/stages.h"

using namespace gpurel;

// Each word has `rows` of memory. A team that is not done writes its turn, from 1, to `unfinished`.
extern "C" __global__ void __launch_bounds__(kTeam, 2) run_teams(
    const Edge* edges, u32 edge_count, u32 node_count, u32 nodes_needed, u32 level, u64 seed, u64 start, u64 stop,
    u64 origin, const u64* table, const u32* rule, u32* memory, u32 rows, u64* counts, u32 kind, u32 turn, u32 fuel,
    u32* unfinished, const Patch* list, u32 patch_count, u32 root, const u32* ends, const Edge* links,
    const u32* indices, const u32* halos, const u32* originals) {
    memory += u64(blockIdx.x) * rows;
    Progress* const saved = reinterpret_cast<Progress*>(memory);
    Progress progress = turn == 1 ? Progress{} : *saved;
    if (progress.stage == Stage::kDone) return;
    const Task task = with_rule({edges, edge_count, node_count, nodes_needed, rule, level, seed, start, stop, origin, table});
    const Patches patches{list, patch_count, root, ends, links, indices, halos, originals};
    const Workspace space(task, patches, draws_by_patch(task, Kind(kind)), memory);
    TeamRun(space, Kind(kind), start / kTrialsPerWord + blockIdx.x, counts, progress).run(fuel);
    __syncthreads();
    if (threadIdx.x != 0) return;
    *saved = progress;
    if (progress.stage != Stage::kDone) atomicExch(unfinished, turn);
}

extern "C" __global__ void __launch_bounds__(kTeam, 2) draw_for_teams(
    const Edge* edges, u32 edge_count, u32 node_count, u32 nodes_needed, u32 level, u64 seed, u64 start, u64 stop,
    u64 origin, const u64* table, const u32* rule, u32* memory, u32 rows, u32 words, u32 kind, const u32* indices) {
    const Task task = with_rule({edges, edge_count, node_count, nodes_needed, rule, level, seed, start, stop, origin, table});
    draw_arrivals(task, draws_by_patch(task, Kind(kind)) ? indices : nullptr, words, memory, rows);
}
