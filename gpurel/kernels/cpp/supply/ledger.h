// Sums of numbers of any size, kept as integers so that they are the same in any order.
#pragma once

#include <cmath>

#include "steps.h"

namespace gpurel::supply {

// A number is rounded to 17 to 32 bits, in the unit of its band. experiments/contraction/supply_sample.py reads them.
class Ledger {
public:
    explicit Ledger(u32 measures) : firsts_(measures) {}

    void add(u32 measure, u32 column, double value) {
        if (value == 0) return;
        const u32 band = u32(std::ilogb(value) + kLowest) / kBandBits - 1;
        if (firsts_[measure].size() <= column) firsts_[measure].resize(column + 1, kNone);
        u32 place = firsts_[measure][column];
        while (place != kNone && cells_[place].band != band) place = cells_[place].next;
        if (place == kNone) {
            cells_.push_back({0, band, firsts_[measure][column]});
            firsts_[measure][column] = place = u32(cells_.size() - 1);
        }
        cells_[place].count += std::llrint(std::ldexp(value, kLowest - int(band * kBandBits)));
    }

    // Each cell is (its measure times 256, plus its band) times 2^32, plus its column. They rise.
    void write(vector<std::int64_t>& names, vector<std::int64_t>& counts) const {
        for (u64 measure = 0; measure < firsts_.size(); ++measure) {
            const vector<u32>& firsts = firsts_[measure];
            vector<std::pair<u32, std::int64_t>> by_band[256];
            for (u32 column = 0; column < firsts.size(); ++column) {
                for (u32 place = firsts[column]; place != kNone; place = cells_[place].next) by_band[cells_[place].band].push_back({column, cells_[place].count});
            }
            for (u64 band = 0; band < 256; ++band) {
                for (const auto& [column, count] : by_band[band]) names.push_back(std::int64_t((measure * 256 + band) << 32 | column)), counts.push_back(count);
            }
        }
    }

private:
    static constexpr int kLowest = 1104;
    static constexpr u32 kBandBits = 16;

    struct Cell {
        std::int64_t count;
        u32 band, next;
    };

    vector<vector<u32>> firsts_;  // by measure and column
    vector<Cell> cells_;
};

}  // namespace gpurel::supply
