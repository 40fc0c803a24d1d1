// The exact methods' part of _gpurel_native. methods/exact/ gives every array its right size.
#include <nanobind/stl/vector.h>

#include "../host/watching.h"
#include "likeliest.h"
#include "paths.h"
#include "polynomials.h"
#include "sums.h"
#include "terms.h"

using namespace nb::literals;

namespace gpurel {
namespace exact {
namespace {

Circuit circuit_of(const Words& edges, const Words& block_of, const Words& weights, u32 spare) {
    return {copy_of<Link>(edges), copy_of<u32>(block_of), copy_of<u32>(weights), spare};
}

nb::tuple reduce(Words edges, Words block_of, Words weights, u32 spare, bool may_merge) {
    Reduction found = Reducer(circuit_of(edges, block_of, weights, spare), may_merge).take();
    Circuit& core = found.core.circuit;
    return nb::make_tuple(to_numpy<u32>(found.merges), to_numpy<u32>(found.factors),
                          to_numpy<u32>(std::move(found.core.terms)), to_numpy<u32>(std::move(core.edges)),
                          to_numpy<u32>(std::move(core.block_of)), to_numpy<u32>(std::move(core.weights)));
}

Terms terms_of(const Words& merges, size_t term_count) {
    const size_t count = merges.size() / 3;
    return {reinterpret_cast<const Merge*>(merges.data()), count, term_count - count};
}

nb::tuple sweep(Words edges, Words block_of, Words weights, u32 spare, Words needs, u32 element_count, const Limits& limits, nb::callable look) {
    Circuit circuit = circuit_of(edges, block_of, weights, spare);
    circuit.needs = copy_of<Link>(needs), circuit.element_count = element_count;
    LayeredDiagram diagram;
    const Size size = watched(look, [&](Watch& watch) { return build(diagram, circuit, limits, watch); });
    return nb::make_tuple(size.fits ? nb::cast(std::move(diagram)) : nb::none(), size.states, size.bytes, size.width);
}

// For each row of `down` and `up`.
auto chances(const LayeredDiagram& diagram, Floats down, Floats up, bool of_up, nb::callable look) {
    constexpr size_t kLanes = 8;
    vector<double> sums(down.shape(0));
    watched(look, [&](Watch& watch) {
        for (size_t row = 0; row < sums.size();) {
            const size_t at = row * diagram.edges.size(), lanes = row + kLanes <= sums.size() ? kLanes : 1;
            const auto sum = lanes == 1 ? sum_chances<1> : sum_chances<kLanes>;
            sum(diagram, down.data() + at, up.data() + at, of_up ? kUp : kDown, &sums[row], watch);
            row += lanes;
        }
    });
    return to_numpy<double>(sums);
}

// The set starts as the first node, and takes in the next `members` as they are joined. Returns each
// later node's failure, rows of its place and an arc of its cut, and for the others, of an element in use.
nb::tuple join_targets(Words arcs, u32 node_count, Floats costs, Words nodes, u32 members, double enough,
                       double nanoseconds, nb::callable look) {
    vector<double> failures;
    vector<Link> cuts, uses;
    watched(look, [&](Watch& watch) {
        PathFinder finder(reinterpret_cast<const Arc*>(arcs.data()), u32(arcs.size() / 3), node_count,
                          costs.data(), u32(costs.size()), enough, nanoseconds, watch);
        finder.add_to_set(nodes.data()[0]);
        for (u32 place = 0; place + 1 < nodes.size(); ++place) {
            const auto joining = finder.join(nodes.data()[place + 1]);
            failures.push_back(joining.failure);
            for (const u32 arc : joining.cut) cuts.push_back({place, arc});
            if (place < members) {
                finder.add_to_set(nodes.data()[place + 1]);
            } else {
                for (const u32 element : joining.elements) uses.push_back({place, element});
            }
        }
    });
    return nb::make_tuple(to_numpy<double>(failures), to_numpy<u32>(cuts), to_numpy<u32>(uses));
}

// For each row of `inputs`, writes that of `found`. With a third axis, both hold derivatives too.
void run_program(Words operations, u32 result, Floats inputs, Floats tiny, Array<double> found, nb::callable look) {
    const auto run = [&](auto number, Watch& watch) {
        using Number = decltype(number);
        Polynomial<Number> polynomial;
        for (size_t row = 0; row < inputs.shape(0); ++row) {
            polynomial.run(reinterpret_cast<const Operation*>(operations.data()), operations.size() / 3,
                           reinterpret_cast<const Number*>(inputs.data()) + row * inputs.shape(1), inputs.shape(1),
                           tiny.data()[row], watch);
            polynomial.write(result, reinterpret_cast<Number*>(found.data()) + row * found.shape(1));
        }
    };
    watched(look, [&](Watch& watch) { inputs.ndim() == 3 ? run(Dual{}, watch) : run(0.0, watch); });
}

void bind_terms(nb::module_& module) {
    module.def("reduce", reduce);
    module.def(
        "spread_chances",
        [](Words merges, Array<double> q, Array<double> p) { terms_of(merges, q.size()).spread_chances(q.data(), p.data()); },
        "merges"_a, "down"_a.noconvert(), "up"_a.noconvert());
    module.def(
        "gather_slopes",
        [](Words merges, Floats q, Floats p, Array<double> slopes) {
            terms_of(merges, q.size()).gather_slopes(q.data(), p.data(), slopes.data());
        },
        "merges"_a, "down"_a, "up"_a, "slopes"_a.noconvert());
    module.def(
        "spread_costs", [](Words merges, Array<double> costs) { terms_of(merges, costs.size()).spread_costs(costs.data()); },
        "merges"_a, "costs"_a.noconvert());
    module.def(
        "gather_labels",
        [](Words merges, Array<std::int64_t> labels) { terms_of(merges, labels.size()).gather_labels(labels.data()); },
        "merges"_a, "labels"_a.noconvert());
}

void bind_diagram(nb::module_& module) {
    nb::class_<Limits>(module, "Limits").def(nb::init<double, double, double, double, double>());
    module.def("sweep", sweep);
    nb::class_<LayeredDiagram>(module, "LayeredDiagram")
        .def("chances", chances)
        .def("birnbaum",
             [](const LayeredDiagram& diagram, Floats down, Floats up, bool is_seldom_up, nb::callable look) {
                 return to_numpy<double>(watched(look, [&](Watch& watch) {
                     return birnbaum(diagram, down.data(), up.data(), is_seldom_up ? kUp : kDown, watch);
                 }));
             })
        .def("count_up",
             [](const LayeredDiagram& diagram, Words shifts, Words factor, u32 modulus, nb::callable look) {
                 return to_numpy<u32>(watched(look, [&](Watch& watch) {
                     return count_up(diagram, shifts.data(), copy_of<u32>(factor), modulus, watch);
                 }));
             })
        .def("cheapest_cuts", [](const LayeredDiagram& diagram, Floats costs, nb::callable look) {
            return watched(look, [&](Watch& watch) { return CheapestCuts(diagram, costs.data(), watch).edges(); });
        });
}

}  // namespace
}  // namespace exact

void bind_exact(nb::module_& module) {
    exact::bind_terms(module);
    exact::bind_diagram(module);
    module.def("join_targets", exact::join_targets);
    module.def("run_program", exact::run_program, "operations"_a, "result"_a, "inputs"_a, "tiny"_a,
               "found"_a.noconvert(), "look"_a);
}

}  // namespace gpurel
