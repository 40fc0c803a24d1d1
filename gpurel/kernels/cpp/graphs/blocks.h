// Hopcroft and Tarjan's search for the blocks of a graph, which are the parts that no one node splits.
#pragma once

#include "incidence.h"

namespace gpurel::graphs {

struct FoundBlock {
    u32 top;                   // the node by which it hangs on the rest
    Incidence::Range members;  // its other nodes
    Incidence::Range links;
};

class BlockSearch {
public:
    explicit BlockSearch(size_t node_count) : depths_(node_count, kNone) {}

    bool has_met(size_t node) const { return depths_[node] != kNone; }

    // Calls found(block) for each block that the root reaches, after all those that hang on it.
    // enter(node) comes before any block that hangs on a node, and leave(node) after them all.
    template <class Link, class Found, class Enter, class Leave>
    void run(u32 root, const vector<Link>& links, const Incidence& links_at, Found found, Enter enter, Leave leave) {
        vector<u32> met_nodes, met_links;
        vector<Visit> path{{root, kNone, depths_[root] = 0, links_at[root].begin(), 0, 0}};
        reserve_large(met_nodes, depths_.size()), reserve_large(met_links, links.size()), reserve_large(path, depths_.size());
        for (enter(root);;) {
            if (Visit& visit = path.back(); visit.next != links_at[visit.node].end()) {
                const u32 index = *visit.next++, other = links[index].across(visit.node);
                if (depths_[other] == kNone) {
                    depths_[other] = u32(path.size());
                    path.push_back({other, index, depths_[other], links_at[other].begin(), met_links.size(), met_nodes.size()});
                    met_nodes.push_back(other), met_links.push_back(index);
                    enter(other);
                } else if (index != visit.link_in && depths_[other] < depths_[visit.node]) {
                    visit.lowest = std::min(visit.lowest, depths_[other]);
                    met_links.push_back(index);
                }
                continue;
            }
            const Visit done = path.back();
            path.pop_back();
            leave(done.node);
            if (path.empty()) return;
            Visit& parent = path.back();
            parent.lowest = std::min(parent.lowest, done.lowest);
            if (done.lowest < depths_[parent.node]) continue;
            found(FoundBlock{parent.node, tail_of(met_nodes, done.nodes_before), tail_of(met_links, done.links_before)});
            met_nodes.resize(done.nodes_before), met_links.resize(done.links_before);
        }
    }

    template <class Link, class Found>
    void run(u32 root, const vector<Link>& links, const Incidence& links_at, Found found) {
        run(root, links, links_at, found, [](u32) {}, [](u32) {});
    }

private:
    struct Visit {
        u32 node, link_in;
        u32 lowest;  // the least depth that its subtree has a link to
        const u32* next;
        size_t links_before, nodes_before;
    };

    static Incidence::Range tail_of(const vector<u32>& items, size_t first) { return {items.data() + first, items.data() + items.size()}; }

    vector<u32> depths_;
};

}  // namespace gpurel::graphs
