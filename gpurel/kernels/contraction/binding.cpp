// Contraction's part of _gpurel_native. backends/contraction.py gives every array its right size.
#include "../host/watching.h"
#include "search.h"
#include "trials.h"

namespace gpurel {
namespace contraction {
namespace {

Network network_of(Words links, Words node_elements, Words weights, u32 spare, u32 element_count) {
    return {copy_of<Link>(links), copy_of<u32>(node_elements), copy_of<u32>(weights), spare, element_count};
}

nb::tuple solve(const Network& network, Words labels, Floats chances, u32 use, u32 draws, double least_chance,
                double negligible, u64 seed, u32 stream, u64 word) {
    const Order order{chances.data(), Use(use), draws, least_chance, negligible};
    Solved solved = unlocked([&] {
        return solve_word(network, {labels.data(), labels.data() + network.element_count}, order,
                          Dice(seed).named(stream).named(word));
    });
    return nb::make_tuple(to_numpy<double>(solved.chances), to_numpy<double>(solved.thinned), to_numpy<double>(solved.by_loss),
                          to_numpy<u64>(solved.notes), to_numpy<u32>(solved.lanes), solved.work);
}

nb::tuple survey(const Network& network, Words marks, u64 mask) {
    const Islands islands = unlocked([&] { return Islands(network, marks.data(), Dice(mask)); });
    const u32 largest = islands.largest();
    vector<u8> is_in_largest(network.node_count());
    for (u32 node = 0; node < network.node_count(); ++node) is_in_largest[node] = islands.of_node[node] == largest;
    return nb::make_tuple(to_numpy<u8>(std::move(is_in_largest)), islands.links.size());
}

// With no masks, the cuts of single nodes.
nb::tuple find_cuts(const Network& network, Words marks, Floats costs, Floats dearest, u32 lightest, u64 first_mask, u32 masks) {
    const Wanted wanted{costs.data(), dearest.data(), lightest};
    Cuts cuts(network, wanted);
    unlocked([&] {
        if (masks == 0) cuts.add_single_nodes();
        for (u64 mask = first_mask; mask < first_mask + masks; ++mask) {
            const Islands islands(network, marks.data(), Dice(mask));
            Flows(network, islands, wanted, Dice(mask).named(0)).search(cuts);
        }
    });
    return nb::make_tuple(to_numpy<u64>(cuts.names), to_numpy<u32>(cuts.losses), to_numpy<u32>(cuts.finds),
                          to_numpy<u32>(cuts.sizes), to_numpy<u32>(cuts.elements), cuts.work);
}

}  // namespace
}  // namespace contraction

void bind_contraction(nb::module_& module) {
    using namespace contraction;
    nb::class_<Network>(module, "Contraction")
        .def(nb::new_(&network_of))
        .def("solve", solve)
        .def("survey", survey)
        .def("find_cuts", find_cuts);
}

}  // namespace gpurel
