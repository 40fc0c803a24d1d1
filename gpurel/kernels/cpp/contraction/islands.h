// Contracts what one random mask leaves unmarked. A plan judges by this how many elements to mark.
#pragma once

#include "dice.h"

namespace gpurel::contraction {

struct Islands {
    vector<u32> of_node, sizes;  // a marked node is an island of its own
    size_t links_between = 0;

    // `marks` has 2^32 times each element's chance of being marked.
    Islands(const Network& network, const u32* marks, Dice dice) {
        const auto if_marked = [&](u32 element) {
            return element != kNone && dice.bits_at(element) >> 32 < marks[element] ? element : kNone;
        };
        vector<u32> marked_nodes(network.node_elements);
        if (network.do_nodes_fail) std::transform(marked_nodes.begin(), marked_nodes.end(), marked_nodes.begin(), if_marked);
        // Sorted with no branch, which would be as hard to predict as the mask.
        vector<Link> links = large_vector<Link>(network.links.size());
        size_t open = 0, safe = links.size();
        for (const Link& link : network.links) {
            const bool is_safe = (if_marked(link.element) & marked_nodes[link.one] & marked_nodes[link.other]) == kNone;
            links[open] = links[safe - 1] = link;
            open += !is_safe, safe -= is_safe;
        }
        Forest forest(network.node_count());
        for (size_t place = links.size(); place-- > safe;) forest.join(links[place].one, links[place].other);
        u32 count;
        of_node = forest.take_numbers(count);
        sizes.resize(count);
        for (const u32 island : of_node) ++sizes[island];
        for (size_t place = 0; place < open; ++place) links_between += of_node[links[place].one] != of_node[links[place].other];
    }

    u32 largest() const { return u32(std::max_element(sizes.begin(), sizes.end()) - sizes.begin()); }
};

}  // namespace gpurel::contraction
