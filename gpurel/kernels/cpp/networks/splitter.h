// Splits a long, plain table, and numbers the names in its two end columns as they first appear.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

#include "../task.h"

namespace gpurel {

// Names of ASCII alone. One of up to eight characters is its own key, and needs no comparing.
class Names {
public:
    static u64 key_of(std::string_view name) {
        u64 key = 0;
        if (name.size() <= sizeof key) {
            for (const char each : name) key = key << 8 | u64(each);
            return key | kShort;
        }
        for (const char each : name) key = (key ^ key >> 29 ^ u64(each)) * kMixer;
        return key >> 1 | 1;
    }

    // A large table misses the cache at every look-up, so callers announce a few first.
    void expect(u64 key) const { __builtin_prefetch(&slots_[home_of(key)]); }

    bool has(std::string_view name) { return slot_for(key_of(name), name).key != 0; }

    u32 number(u64 key, std::string_view name) {
        Slot& slot = slot_for(key, name);
        if (slot.key != 0) return slot.number;
        slot = {key, count()};
        text_.append(name).push_back('\n');
        starts_.push_back(text_.size());
        if (4ull * count() > 3 * slots_.size()) grow();
        return count() - 1;
    }

    // Each name, and a newline after it.
    const std::string& text() const { return text_; }

private:
    static constexpr u64 kShort = 1ull << 63, kMixer = 0x9e3779b97f4a7c15ull;

    struct __attribute__((packed, aligned(4))) Slot {
        u64 key;
        u32 number;
    };

    u32 count() const { return u32(starts_.size() - 1); }
    u64 home_of(u64 key) const { return (key ^ key >> 31) * kMixer >> shift_; }

    std::string_view name_of(u32 number) const { return {&text_[starts_[number]], starts_[number + 1] - starts_[number] - 1}; }

    Slot& slot_for(u64 key, std::string_view name) {
        for (u64 place = home_of(key);; place = (place + 1) & (slots_.size() - 1)) {
            Slot& slot = slots_[place];
            if (slot.key == 0 || (slot.key == key && (key & kShort || name_of(slot.number) == name))) return slot;
        }
    }

    void grow() {
        std::vector<Slot> old(2 * slots_.size());
        old.swap(slots_);
        --shift_;
        for (const Slot& each : old) {
            if (each.key == 0) continue;
            u64 place = home_of(each.key);
            while (slots_[place].key != 0) place = (place + 1) & (slots_.size() - 1);
            slots_[place] = each;
        }
    }

    u32 shift_ = 64 - 8;
    std::vector<Slot> slots_ = std::vector<Slot>(1 << 8);
    std::string text_;
    std::vector<std::size_t> starts_{0};
};

// One column's cells, which NumPy takes at a fixed width.
class Column {
public:
    static constexpr std::size_t kWidest = 64;

    bool add(std::string_view cell) {
        text_.append(cell);
        sizes_.push_back(std::uint8_t(cell.size()));
        width_ = std::max(width_, cell.size());
        return width_ <= kWidest;
    }

    std::vector<std::uint8_t> padded() const {
        std::vector<std::uint8_t> cells(width_ * sizes_.size());
        for (std::size_t row = 0, start = 0; row < sizes_.size(); start += sizes_[row++]) {
            std::memcpy(&cells[row * width_], &text_[start], sizes_[row]);
        }
        return cells;
    }

private:
    std::string text_;
    std::vector<std::uint8_t> sizes_;
    std::size_t width_ = 1;
};

class Splitter {
public:
    // A delimiter of 0 stands for any run of spaces.
    Splitter(char delimiter, u32 width, u32 source, u32 target)
        : columns(width), has_delimiter_(delimiter != 0), source_(source), target_(target) {
        for (std::size_t byte = 0; byte < kinds_.size(); ++byte) kinds_[byte] = byte < ' ' || byte > '~' ? kOdd : kText;
        for (const char mark : std::string_view("\"({#%")) kinds_[u32(mark)] = kOdd;
        kinds_[' '] = kinds_['\t'] = kSpace;
        if (has_delimiter_) kinds_[std::uint8_t(delimiter)] = kDelimiter;
        kinds_['\n'] = kinds_[0] = kEnd;
    }

    // The text has no 0 but the one after it. Returns false if any row needs a second look.
    bool read(std::string_view text) {
        ends.reserve(2 * std::size_t(std::count(text.begin(), text.end(), '\n') + 1));
        for (const char *at = text.data(), *const stop = at + text.size(); at < stop; ++at) {
            at = skip_spaces(at);
            if (kind_of(at) != kEnd && !read_row(at)) return false;
            if (waiting_count_ == waiting_.size()) number_waiting();
        }
        number_waiting();
        return !ends.empty();
    }

    Names names;
    std::vector<std::int64_t> ends;
    std::vector<Column> columns;  // those of the ends stay empty

private:
    enum Kind : std::uint8_t { kText, kSpace, kDelimiter, kEnd, kOdd };

    struct Waiting {
        u64 key;
        std::string_view name;
    };

    Kind kind_of(const char* at) const { return kinds_[std::uint8_t(*at)]; }

    const char* skip_spaces(const char* at) const {
        while (kind_of(at) == kSpace) ++at;
        return at;
    }

    // It leaves `at` on the row's end.
    bool read_row(const char*& at) {
        for (u32 place = 0; place < columns.size(); ++place) {
            if (place > 0 && has_delimiter_) {
                if (kind_of(at) != kDelimiter) return false;
                at = skip_spaces(at + 1);
            }
            const char *const start = at, *stop;
            do {
                while (kind_of(at) == kText) ++at;
                at = skip_spaces(stop = at);
            } while (has_delimiter_ && kind_of(at) == kText);
            const std::string_view cell(start, std::size_t(stop - start));
            if (cell.empty() && !has_delimiter_) return false;
            if (place == source_ || place == target_) {
                Waiting& end = waiting_[waiting_count_ + (place == target_)] = {Names::key_of(cell), cell};
                names.expect(end.key);
            } else if (!columns[place].add(cell)) {
                return false;
            }
        }
        waiting_count_ += 2;
        return kind_of(at) == kEnd;
    }

    void number_waiting() {
        for (std::size_t place = 0; place < waiting_count_; ++place) ends.push_back(names.number(waiting_[place].key, waiting_[place].name));
        waiting_count_ = 0;
    }

    bool has_delimiter_;
    u32 source_, target_;
    std::array<Kind, 256> kinds_;
    std::array<Waiting, 64> waiting_;
    std::size_t waiting_count_ = 0;
};

}  // namespace gpurel
