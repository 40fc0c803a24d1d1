// Splits a network at its cut nodes, into a tree of blocks that hangs from the root.
#pragma once

#include "steps.h"

namespace gpurel::supply {

// A member is supplied while the block's top is, and the block joins it to that. Blocks share no element.
struct Block {
    u32 top;
    u32 first_member, stop_member;
    u32 first_link, stop_link;

    u32 size() const { return stop_member - first_member; }
};

// None leads to a node that the root cannot reach.
inline vector<Link> with_braces(const Graph& graph) {
    Forest forest(graph.node_count());
    for (const Link& link : graph.links) forest.join(link.one, link.other);
    vector<Link> links = graph.links;
    for (Link& link : links) link.element = forest.root(link.one) == forest.root(graph.root) ? link.element : kNone;
    return contraction::with_braces(links);
}

struct BlockTree {
    vector<Block> blocks;  // each comes after all that hang on it
    vector<u32> members;   // the nodes that the root reaches, by block
    vector<u32> links;     // by block

    explicit BlockTree(const Graph& graph) {
        const vector<Link> braced = graph.may_share ? with_braces(graph) : vector<Link>();
        const vector<Link>& all = graph.may_share ? braced : graph.links;
        BlockSearch(graph.node_count()).run(graph.root, all, links_by_node(graph.node_count(), all), [&](const FoundBlock& found) {
            const u32 first_member = u32(members.size()), first_link = u32(links.size());
            members.insert(members.end(), found.members.begin(), found.members.end());
            std::copy_if(found.links.begin(), found.links.end(), std::back_inserter(links), [&](u32 index) { return index < graph.links.size(); });
            blocks.push_back({found.top, first_member, u32(members.size()), first_link, u32(links.size())});
        });
    }

    Incidence::Range members_of(const Block& block) const { return {members.data() + block.first_member, members.data() + block.stop_member}; }
    Incidence::Range links_of(const Block& block) const { return {links.data() + block.first_link, links.data() + block.stop_link}; }

    // Its top is the root, and its members follow. `numbers` is room for each of the network's nodes.
    Graph alone(const Graph& whole, const Block& block, vector<u32>& numbers) const {
        Graph graph{{}, {kNone}, numbers[block.top] = 0, whole.may_share};
        for (const u32 node : members_of(block)) numbers[node] = graph.node_count(), graph.node_elements.push_back(whole.node_elements[node]);
        for (const u32 index : links_of(block)) {
            const Link& link = whole.links[index];
            graph.links.push_back({numbers[link.one], numbers[link.other], link.element});
        }
        return graph;
    }
};

}  // namespace gpurel::supply
