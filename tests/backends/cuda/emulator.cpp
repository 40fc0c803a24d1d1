// A stand-in for a GPU: it runs translated PTX, on commands from emulator.py over a pipe.
#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <utility>
#include <vector>

using u16 = uint16_t;
using u32 = uint32_t;
using u64 = uint64_t;
using s16 = int16_t;
using s32 = int32_t;
using s64 = int64_t;
using Kernel = void (*)(const u64* arguments, u32 block, u32 threads, u32 thread);

constexpr u64 kGarbage = 0xa5c3a5c3a5c3a5c3ull;
// A buffer this large is only reserved. It is for checking offsets past 2^32.
constexpr u64 kSparseBytes = 1ull << 32;

inline u32 insert_bits(u32 bits, u32 into, u32 start, u32 length) {
    const u32 field = u32(((1ull << std::min(length, 32u)) - 1) << std::min(start, 32u));
    return (into & ~field) | (u32(u64(bits) << std::min(start, 32u)) & field);
}

inline u64 insert_bits64(u64 bits, u64 into, u64 start, u64 length) {
    if (start >= 64) return into;
    const u64 field = (length >= 64 ? ~0ull : (1ull << length) - 1) << start;
    return (into & ~field) | (bits << start & field);
}

#include "kernels.inc"

static void receive(void* to, u64 bytes) {
    if (std::fread(to, 1, bytes, stdin) != bytes) std::exit(0);
}

static u64 receive() {
    u64 number;
    receive(&number, sizeof number);
    return number;
}

static void* allocate(u64 bytes) {
    if (bytes >= kSparseBytes) {
        const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
        return mmap(nullptr, bytes, PROT_READ | PROT_WRITE, flags, -1, 0);
    }
    // Garbage that differs from byte to byte and from buffer to buffer.
    static u64 state = kGarbage;
    char* buffer = static_cast<char*>(std::malloc(bytes));
    for (u64 at = 0; at < bytes; at += 8) {
        state = state * 6364136223846793005ull + 1;
        std::memcpy(buffer + at, &state, std::min<u64>(8, bytes - at));
    }
    return buffer;
}

int main() {
    for (;;) {
        const u64 command = receive(), first = receive(), second = receive();
        void* const buffer = reinterpret_cast<void*>(first);
        u64 reply = 0;
        if (command == 'A') reply = reinterpret_cast<u64>(allocate(second));
        if (command == 'F' && second < kSparseBytes) std::free(buffer);
        if (command == 'F' && second >= kSparseBytes) munmap(buffer, second);
        if (command == 'W') receive(buffer, second);
        if (command == 'R') std::fwrite(buffer, 1, second, stdout);
        if (command == 'L') {
            const u32 blocks = u32(receive()), threads = u32(receive());
            std::vector<u64> arguments(second);
            receive(arguments.data(), 8 * second);
            for (u32 block = 0; block < blocks; ++block) {
                for (u32 thread = 0; thread < threads; ++thread) {
                    kernels[first](arguments.data(), block, threads, thread);
                }
            }
        }
        std::fwrite(&reply, sizeof reply, 1, stdout);
        std::fflush(stdout);
    }
}
