// Contraction's part of _gpurel_native. Its callers in kernels/experiments/contraction/ give every array its right size.
#include "../host/watching.h"
#include "islands.h"
#include "search.h"
#include "trials.h"

namespace gpurel {
namespace contraction {
namespace {

using Costs = Array<const i32>;

Network network_of(Words links, Words node_elements, Words weights, u32 spare, u32 element_count) {
    return {copy_of<Link>(links), copy_of<u32>(node_elements), copy_of<u32>(weights), spare, element_count};
}

OutageSolver* make_solver(const Network& network, Floats chances, Array<const u8> is_protected, Words watched, u32 notes, u32 draws,
                          double least_chance, double negligible) {
    OutageOrder order{copy_of<double>(chances), copy_of<u8>(is_protected), copy_of<u32>(watched), Notes(notes), draws, least_chance, negligible};
    return new OutageSolver(network, std::move(order));
}

nb::tuple solve(const OutageSolver& solver, Words list, u64 seed, u32 stream, u64 word) {
    OutageWord solved = unlocked([&] { return solver.solve(list.data(), Dice(seed).named(stream).named(word)); });
    return nb::make_tuple(nb::make_tuple(to_numpy<double>(solved.chances), to_numpy<double>(solved.thinned), to_numpy<double>(solved.by_loss),
                                         to_numpy<u64>(solved.notes), to_numpy<u32>(solved.lanes), solved.work),
                          nb::make_tuple(to_numpy<u32>(solved.thinning.elements), to_numpy<double>(solved.thinning.depths)));
}

nb::tuple survey(const Network& network, Words marks, u64 mask) {
    const Islands islands = unlocked([&] { return Islands(network, marks.data(), Dice(mask)); });
    const u32 largest = islands.largest();
    vector<u8> is_in_largest(network.node_count());
    for (u32 node = 0; node < network.node_count(); ++node) is_in_largest[node] = islands.of_node[node] == largest;
    return nb::make_tuple(to_numpy<u8>(std::move(is_in_largest)), islands.links_between);
}

// Returns the fields of Findings.
nb::tuple search(const Arcs& arcs, Floats weights, u32 root, double spare, Costs costs, Costs most_costs, i32 grain, i32 extra,
                 Floats whole_losses, Costs whole_costs, Floats part_losses, Costs part_costs, size_t most_raised, double most_work, nb::callable look) {
    const Brief brief{copy_of<double>(weights), root, spare, copy_of<i32>(most_costs), grain, extra, most_raised};
    const Requirement whole{copy_of<double>(whole_losses), copy_of<i32>(whole_costs)}, parts{copy_of<double>(part_losses), copy_of<i32>(part_costs)};
    const Findings found = watched(look, [&](exact::Watch& watch) {
        return Search(arcs, brief, copy_of<i32>(costs), whole, parts, most_work, watch).run();
    });
    return nb::make_tuple(u32(found.ending), to_numpy<u32>(found.raised), to_numpy<i32>(found.costs), found.excess, found.has_passed_over_a_part, found.work);
}

}  // namespace
}  // namespace contraction

void bind_contraction(nb::module_& module) {
    using namespace contraction;
    nb::class_<Network>(module, "Contraction")
        .def(nb::new_(&network_of))
        .def("survey", survey);
    // The caller keeps the network alive for as long as it uses a solver or arcs.
    nb::class_<OutageSolver>(module, "OutageSolver").def(nb::new_(&make_solver)).def("solve", solve);
    nb::class_<Arcs>(module, "Arcs").def(nb::init<const Network&>()).def("search", search);
}

}  // namespace gpurel
