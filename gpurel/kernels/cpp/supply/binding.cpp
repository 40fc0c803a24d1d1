// Supply's part of _gpurel_native. kernels/feed.py and its users give every array its right size.
#include "../host/watching.h"
#include "law.h"
#include "trials.h"

namespace gpurel {
namespace supply {
namespace {

// By default its root is the last node.
Graph graph_of(const Words& links, const Words& node_elements, u32 root = kNone) {
    Graph graph{copy_of<Link>(links), copy_of<u32>(node_elements), std::min(root, u32(node_elements.size() - 1))};
    graph.may_share = contraction::any_share_an_element(graph.links);
    return graph;
}

// A network, solved but for its core.
struct SolvedBlocks {
    BlockSolver supply;
    vector<double> demands;
    vector<Chance> outages;
};

SolvedBlocks* solve(Words links, Words node_elements, Floats chances, Floats demands, double most_states, double most_bytes,
              double states_a_step, Array<const u8> left_out, nb::callable look) {
    return watched(look, [&](Watch& watch) {
        const Effort effort{{most_states, most_bytes}, states_a_step, most_states > 0};
        BlockSolver supply(graph_of(links, node_elements), copy_of<Chance>(chances), effort, watch, copy_of<u8>(left_out));
        vector<Chance> outages = supply.solve(copy_of<double>(demands), watch);
        return new SolvedBlocks{std::move(supply), copy_of<double>(demands), std::move(outages)};
    });
}

// By node, the nearest member of the core that it hangs on, or kNone. Then the core's links.
nb::tuple find_core(const SolvedBlocks& solved) {
    const BlockTree& tree = solved.supply.tree();
    vector<u32> anchors(solved.demands.size(), kNone), links;
    for (size_t index = tree.blocks.size(); index-- > 0;) {
        const Block& block = tree.blocks[index];
        const bool is_core = solved.supply.is_left_out(index);
        for (const u32 node : tree.members_of(block)) anchors[node] = is_core ? node : anchors[block.top];
        if (is_core) links.insert(links.end(), tree.links_of(block).begin(), tree.links_of(block).end());
    }
    return nb::make_tuple(to_numpy<u32>(std::move(anchors)), to_numpy<u32>(std::move(links)));
}

auto gains(const SolvedBlocks& solved, u32 element_count) {
    vector<double> found(element_count);
    unlocked([&] { solved.supply.weigh_elements([&](u32 element, double gain) { found[element] += gain; }); });
    return to_numpy<double>(std::move(found));
}

// Their losses, their weights, and rows of an outage and one of its failures.
nb::tuple as_arrays(const vector<DrawnState>& outages, bool with_failures) {
    vector<double> losses, weights;
    vector<u32> failures;
    for (const DrawnState& outage : outages) {
        for (size_t place = 0; with_failures && place < outage.failures.size(); ++place) {
            failures.insert(failures.end(), {u32(losses.size()), outage.failures[place]});
        }
        losses.push_back(outage.loss), weights.push_back(outage.weight);
    }
    return nb::make_tuple(to_numpy<double>(losses), to_numpy<double>(weights), to_numpy<u32>(failures));
}

// For a network with no core.
nb::tuple draw(const SolvedBlocks& solved, u64 seed, u64 start, u64 stop, bool with_failures) {
    vector<DrawnState> outages;
    unlocked([&] {
        for (u64 trial = start; trial < stop; ++trial) {
            Dice dice = Dice(seed).named(trial);
            outages.push_back(Surroundings{solved.supply, solved.demands}.draw(dice, 0, [](auto&&...) { return 0.0; }));
            if (!with_failures) outages.back().failures = vector<u32>();
        }
    });
    return as_arrays(outages, with_failures);
}

nb::object exceedance(Words links, Words node_elements, Floats chances, Floats demands, Floats limits, double most_states, nb::callable look) {
    const auto found = watched(look, [&](Watch& watch) {
        return chances_of_more(graph_of(links, node_elements), reinterpret_cast<const Chance*>(chances.data()), demands.data(),
                               copy_of<double>(limits), most_states, watch);
    });
    return found ? nb::cast(to_numpy<double>(*found)) : nb::none();
}

// The caller keeps the network and the blocks alive for as long as it uses the sums.
SupplySums* make_sums(const contraction::Network& network, const SolvedBlocks& solved, u32 root, Floats chances, Floats exposures, Array<const u8> is_protected,
                Floats loads, Words nodes, Words elements, Floats limits, u32 lanes_to_a_draw, bool weighs_elements) {
    Core core{network, root, copy_of<Chance>(chances), copy_of<double>(exposures), copy_of<u8>(is_protected)};
    SupplyOrder order{std::move(core), copy_of<Load>(loads), copy_of<u32>(nodes), copy_of<u32>(elements), copy_of<double>(limits), lanes_to_a_draw, weighs_elements};
    return new SupplySums(std::move(order), {solved.supply, solved.demands});
}

auto find_own_outages(Words links, Words node_elements, u32 root, Floats chances) {
    return to_numpy<double>(own_outages(graph_of(links, node_elements, root), copy_of<Chance>(chances)));
}

// The outages that it drew, and then the elements that it thinned and how far.
nb::tuple add_word(SupplySums& sums, Words list, u64 seed, u32 stream, u64 word, bool with_failures) {
    contraction::ThinningLog thinning;
    const vector<DrawnState> outages = unlocked([&] { return sums.add_word(list.data(), Dice(seed).named(stream).named(word), word, thinning); });
    return nb::make_tuple(as_arrays(outages, with_failures), nb::make_tuple(to_numpy<u32>(thinning.elements), to_numpy<double>(thinning.depths)));
}

}  // namespace
}  // namespace supply

void bind_supply(nb::module_& module) {
    using namespace supply;
    nb::class_<SolvedBlocks>(module, "SolvedBlocks")
        .def(nb::new_(&solve))
        .def("outages", [](const SolvedBlocks& solved) { return to_numpy<double>(solved.outages); })
        .def("work", [](const SolvedBlocks& solved) { return solved.supply.work; })
        .def("core", find_core)
        .def("gains", gains)
        .def("draw", draw);
    module.def("own_outages", find_own_outages);
    module.def("exceedance", exceedance);
    nb::class_<SupplySums>(module, "SupplySums")
        .def(nb::new_(&make_sums))
        .def("add_word", add_word)
        .def("cells", [](const SupplySums& sums) {
            vector<std::int64_t> names, counts;
            sums.ledger.write(names, counts);
            return nb::make_tuple(to_numpy<std::int64_t>(std::move(names)), to_numpy<std::int64_t>(std::move(counts)));
        });
}

}  // namespace gpurel
