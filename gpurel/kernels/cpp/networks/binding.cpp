// Reading and describing a network, and writing its figures.
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "../host/arrays.h"
#include "../host/watching.h"
#include "cycle_flows.h"
#include "float_text.h"
#include "splitter.h"

namespace gpurel {
namespace {

using Integers = Array<const std::int64_t>;

// Returns the names, the ends and each column's bytes, or None.
nb::object split_table(std::string_view text, u32 first_line, char delimiter, u32 width, u32 source, u32 target,
                       const std::vector<std::string_view>& suspects) {
    for (u32 line = 1; line < first_line; ++line) text.remove_prefix(std::min(text.size() - 1, text.find('\n')) + 1);
    Splitter splitter(delimiter == ' ' ? 0 : delimiter, width, source, target);
    const auto is_used = [&](std::string_view name) { return splitter.names.has(name); };
    if (!splitter.read(text) || std::any_of(suspects.begin(), suspects.end(), is_used)) return nb::none();
    nb::list columns;
    for (const Column& column : splitter.columns) columns.append(to_numpy<std::uint8_t>(column.padded()));
    const std::string& names = splitter.names.text();
    return nb::make_tuple(nb::str(names.data(), names.size() - 1), to_numpy<std::int64_t>(std::move(splitter.ends)), columns);
}

// Each value as repr writes it, but for NaN, which is an empty text.
nb::list float_texts(const Floats& values) {
    nb::list texts;
    char text[32];
    for (std::size_t place = 0; place < values.size(); ++place) {
        const double value = values.data()[place];
        // Most elements of a large network have the same figures as the one before.
        if (place > 0 && std::memcmp(&value, values.data() + place - 1, sizeof value) == 0) texts.append(texts[place - 1]);
        else if (std::isnan(value)) texts.append(nb::str(""));
        else if (std::isinf(value) || !can_write_floats) texts.append(nb::repr(nb::float_(value)));
        else texts.append(nb::str(text, write_float(value, text)));
    }
    return texts;
}

const Ends* rows_of(const Integers& ends) { return reinterpret_cast<const Ends*>(ends.data()); }

}  // namespace

void bind_networks(nb::module_& module) {
    module.def("split_table", split_table);
    module.def("float_texts", float_texts);
    module.def("components", [](u32 node_count, const Integers& ends) {
        return to_numpy<std::int64_t>(components(rows_of(ends), ends.size() / 2, node_count));
    });
    module.def("count_bridges", [](u32 node_count, const Integers& ends) {
        return unlocked([&] { return count_bridges(rows_of(ends), ends.size() / 2, node_count); });
    });
    module.def("sweep_order", [](u32 node_count, const Integers& ends, u32 start, bool seeks_centre) {
        SweepOrder found = unlocked([&] { return SweepOrder(rows_of(ends), ends.size() / 2, node_count, start, seeks_centre); });
        return nb::make_tuple(to_numpy<std::int64_t>(std::move(found.numbers)), to_numpy<std::int64_t>(std::move(found.order)));
    });
    module.def("cycle_flows", [](u32 node_count, const Integers& ends) {
        CycleFlows found = unlocked([&] { return CycleFlows(rows_of(ends), ends.size() / 2, node_count); });
        return nb::make_tuple(to_numpy<std::uint64_t>(std::move(found.labels)), to_numpy<std::int64_t>(std::move(found.first_cycles)),
                              to_numpy<std::int64_t>(std::move(found.beyond_bridges)));
    });
}

}  // namespace gpurel
