// The host's Word: the widest vector of 32-trial parts that this file is compiled for.
// Everything has internal linkage, so that builds for different widths never mix.
#pragma once

#include "../task.h"

#ifdef __SSE2__
#include <immintrin.h>
#endif

#define KERNEL_INLINE inline __attribute__((always_inline))
#define KERNEL_LAMBDA __attribute__((always_inline))
#define KERNEL_UNROLL _Pragma("GCC unroll 16")
#define KERNEL_NO_UNROLL

namespace gpurel {
namespace {

constexpr u32 kParts = GPUREL_PARTS;
// Rows cost the same in any order.
constexpr u32 kScatterCost = 1;
using Word = u32 __attribute__((vector_size(4 * kParts)));

// An array of Words.
struct Plane {
    Word* first;

    KERNEL_INLINE Word& operator[](u32 row) const { return first[row]; }
    KERNEL_INLINE u32& at(u32 row, u32 part) const {
        return reinterpret_cast<u32*>(first + row)[part];
    }
    // The same memory as packed integers, for work on one trial at a time.
    KERNEL_INLINE u32& scalar(u32 index) const { return reinterpret_cast<u32*>(first)[index]; }
    KERNEL_INLINE Plane from(u32 row) const { return {first + row}; }
};

KERNEL_INLINE Plane afresh(Plane plane) { return plane; }

KERNEL_INLINE Word splat(u32 value) { return Word{} + value; }
KERNEL_INLINE u32 part_of(Word word, u32 part) { return word[part]; }
KERNEL_INLINE void set_part(Word& word, u32 part, u32 value) { word[part] = value; }
KERNEL_INLINE Word below(Word word, u32 limit) { return Word(word < splat(limit)); }
KERNEL_INLINE u32 count_bits(u32 value) { return u32(__builtin_popcount(value)); }
KERNEL_INLINE void add_count(u64* total, u64 amount) { *total += amount; }

KERNEL_INLINE Word part_numbers() {
    Word numbers{};
    for (u32 part = 0; part < kParts; ++part) numbers[part] = part;
    return numbers;
}

KERNEL_INLINE bool any(Word word) {
#if GPUREL_PARTS == 16
    return _mm512_test_epi32_mask(__m512i(word), __m512i(word)) != 0;
#elif GPUREL_PARTS == 8
    return !_mm256_testz_si256(__m256i(word), __m256i(word));
#else
    using Halves = u64 __attribute__((vector_size(16)));
    return (Halves(word)[0] | Halves(word)[1]) != 0;
#endif
}

// Bit i is the top bit of part i.
KERNEL_INLINE u32 top_bits(Word word) {
#if GPUREL_PARTS == 16
    return _mm512_test_epi32_mask(__m512i(word), __m512i(splat(1u << 31)));
#elif GPUREL_PARTS == 8
    return u32(_mm256_movemask_ps(__m256(word)));
#elif defined(__SSE2__)
    return u32(_mm_movemask_ps(__m128(word)));
#else
    const Word bits = word >> 31 << part_numbers();
    return bits[0] | bits[1] | bits[2] | bits[3];
#endif
}

// Each part's 64-bit product. x86 multiplies only even parts, so the odd ones take a second turn.
KERNEL_INLINE void multiply(Word word, u32 factor, Word& high, Word& low) {
#if GPUREL_PARTS == 16
    // The masked forms avoid a false "uninitialized" warning in GCC 12's headers.
    const __m512i parts = __m512i(word), by = __m512i(splat(factor));
    const __m512i even = _mm512_maskz_mul_epu32(0xff, parts, by);
    const __m512i odd = _mm512_maskz_mul_epu32(0xff, _mm512_maskz_srli_epi64(0xff, parts, 32), by);
    high = Word(_mm512_mask_shuffle_epi32(odd, 0x5555, even, _MM_PERM_CDAB));
    low = Word(_mm512_mask_shuffle_epi32(even, 0xaaaa, odd, _MM_PERM_CDAB));
#elif GPUREL_PARTS == 8
    const __m256i parts = __m256i(word), by = __m256i(splat(factor));
    const __m256i even = _mm256_mul_epu32(parts, by);
    const __m256i odd = _mm256_mul_epu32(_mm256_shuffle_epi32(parts, 0xb1), by);
    high = Word(_mm256_blend_epi32(_mm256_shuffle_epi32(even, 0xb1), odd, 0xaa));
    low = Word(_mm256_blend_epi32(even, _mm256_shuffle_epi32(odd, 0xb1), 0xaa));
#elif defined(__SSE2__)
    const __m128i parts = __m128i(word), by = __m128i(splat(factor));
    const __m128i even = _mm_mul_epu32(parts, by);
    const __m128i odd = _mm_mul_epu32(_mm_srli_epi64(parts, 32), by);
    const __m128i front = _mm_unpacklo_epi32(even, odd), back = _mm_unpackhi_epi32(even, odd);
    high = Word(_mm_unpackhi_epi64(front, back));
    low = Word(_mm_unpacklo_epi64(front, back));
#else
    using Wide = u64 __attribute__((vector_size(8 * kParts)));
    high = __builtin_convertvector((__builtin_convertvector(word, Wide) * factor) >> 32, Word);
    low = word * factor;
#endif
}

// Sets `bits` in each part at that part's own row, and returns what was there.
// AVX-512's gather and scatter gain under a fifth, and microcode slows them on some processors.
KERNEL_INLINE Word fetch_or(Plane plane, Word rows, u32 bits) {
    Word before{};
    for (u32 part = 0; part < kParts; ++part) {
        u32& cell = plane.at(rows[part], part);
        before[part] = cell;
        cell |= bits;
    }
    return before;
}

// Likewise, with bits of each part's own.
KERNEL_INLINE Word fetch_or_each(Plane plane, Word rows, Word bits) {
    Word before{};
    for (u32 part = 0; part < kParts; ++part) {
        u32& cell = plane.at(rows[part], part);
        before[part] = cell;
        cell |= bits[part];
    }
    return before;
}

// Reads a plane of other words in the same population: word w sees that of word w ^ offset.
class Partner {
public:
    Partner() = default;

    // `own` is the place of this Word's first part, and each Word has `rows` of scratch.
    KERNEL_INLINE Partner(Plane plane, u32 own, u32 offset, u32 rows)
        : first_(plane.first + u64((own ^ offset) / kParts) * rows - u64(own / kParts) * rows) {
        for (u32 part = 0; part < kParts; ++part) order_[part] = (part ^ offset) % kParts;
    }

    KERNEL_INLINE Word operator[](u32 row) const {
#ifdef __clang__
        Word shuffled{};
        for (u32 part = 0; part < kParts; ++part) shuffled[part] = first_[row][order_[part]];
        return shuffled;
#else
        return __builtin_shuffle(first_[row], order_);
#endif
    }

private:
    const Word* first_ = nullptr;
    Word order_{};
};

}  // namespace
}  // namespace gpurel
