// Writes a float as Python's repr does, several times as quickly.
#pragma once

#include <charconv>
#include <cmath>
#include <cstddef>

namespace gpurel {

#ifdef __cpp_lib_to_chars
constexpr bool can_write_floats = true;

// Takes a finite value and room for 32 characters. Returns how many it wrote.
inline std::size_t write_float(double value, char* text) {
    const double size = std::fabs(value);
    const bool is_fixed = size == 0 || (size >= 1e-4 && size < 1e16);
    char* end = std::to_chars(text, text + 30, value, is_fixed ? std::chars_format::fixed : std::chars_format::scientific).ptr;
    if (is_fixed && size == std::floor(size)) *end++ = '.', *end++ = '0';
    return std::size_t(end - text);
}
#else
constexpr bool can_write_floats = false;
inline std::size_t write_float(double, char*) { return 0; }
#endif

}  // namespace gpurel
