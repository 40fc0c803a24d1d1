// The kernels' random bits, with nothing done to them: the floor under a trial's time.
#if defined(__AVX512F__)
#define GPUREL_PARTS 16
#elif defined(__AVX2__)
#define GPUREL_PARTS 8
#else
#define GPUREL_PARTS 4
#endif

#include "../gpurel/kernels/cpp/random.h"

// Draws this many 32-bit numbers, or a few more.
extern "C" unsigned draw(unsigned long long numbers) {
    using namespace gpurel;
    const Random random(numbers, kOrderingStream, 0);
    Word mixed = splat(0);
    for (u32 item = 0; u64(item) * 4 * kParts < numbers; item += 2) {
        for (const Word word : random.draw({item, 0, 0}, {item + 1, 0, 0}).words) mixed ^= word;
    }
    return count_lanes(mixed);
}
