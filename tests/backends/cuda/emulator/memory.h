// Global and shared memory, with a record of who has touched each cell.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

using u16 = uint16_t;
using u32 = uint32_t;
using u64 = uint64_t;

struct Fault : std::runtime_error {
    using runtime_error::runtime_error;
};

inline u64 scramble(u64 bits) {
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9ull;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebull;
    return bits ^ bits >> 31;
}

// An access is declared if it is atomic or volatile.
enum Access : u32 { kRead = 0, kWrite = 1, kDeclared = 2 };

constexpr u16 kMany = 0xffff;

// Each stretch of a block between two barriers has a number of its own, and the numbers rise.
struct Visitor {
    u32 stretch = 0;
    u16 block = 0, thread = 0;
};

// The last access of each kind.
class History {
public:
    // Two accesses race if one writes, one is not declared, and no barrier or launch parts them.
    void add(u32 kind, Visitor now, u32 launch_start) {
        for (u32 other = 0; other < 4; ++other) {
            const Visitor& then = last_[other];
            if (then.stretch < launch_start || !((kind | other) & kWrite) || kind & other & kDeclared) continue;
            if (then.block != now.block) throw Fault("a race between two blocks");
            if (then.stretch == now.stretch && then.thread != now.thread) throw Fault("a race between two threads");
        }
        Visitor& then = last_[kind];
        if (then.stretch == now.stretch && then.thread != now.thread) now.thread = kMany;
        if (then.stretch >= launch_start && then.block != now.block) now.block = kMany;
        then = now;
    }

private:
    Visitor last_[4];
};

// Pages are made when they are first touched, so a buffer may be larger than this machine's memory.
class Buffer {
public:
    static constexpr u32 kPage = 1024;

    explicit Buffer(u64 bytes) : bytes_(bytes), cells_(bytes / 4 / kPage + 1), histories_(cells_.size()) {}

    u64 bytes() const { return bytes_; }

    u32& cell(u64 index) {
        auto& page = cells_[index / kPage];
        if (!page) {
            static u64 garbage = 0;
            page = std::make_unique<u32[]>(kPage);
            std::generate_n(page.get(), kPage, [] { return u32(scramble(++garbage)); });
        }
        return page[index % kPage];
    }

    History& history(u64 index) {
        auto& page = histories_[index / kPage];
        if (!page) page = std::make_unique<History[]>(kPage);
        return page[index % kPage];
    }

private:
    u64 bytes_;
    std::vector<std::unique_ptr<u32[]>> cells_;
    std::vector<std::unique_ptr<History[]>> histories_;
};

// An address is a buffer's number times 2^40, plus an offset. No number is used twice.
class GlobalMemory {
public:
    static constexpr u32 kOffsetBits = 40;

    u64 allocate(u64 bytes) {
        buffers_.push_back(std::make_unique<Buffer>(bytes));
        return u64(buffers_.size()) << kOffsetBits;
    }

    void free(u64 address) { buffers_.at((address >> kOffsetBits) - 1).reset(); }

    static u64 offset_of(u64 address) { return address & ((1ull << kOffsetBits) - 1); }

    Buffer& holding(u64 address, u64 bytes) {
        const u64 number = (address >> kOffsetBits) - 1;
        if (number >= buffers_.size() || !buffers_[number] || offset_of(address) + bytes > buffers_[number]->bytes()) {
            throw Fault("an access outside every buffer");
        }
        return *buffers_[number];
    }

private:
    std::vector<std::unique_ptr<Buffer>> buffers_;
};

struct SharedCell {
    bool is_written = false;
    History history;
};
