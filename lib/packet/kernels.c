/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/kernels.h"

#include "dsp/simd.h"

static void pack(uint8_t *bytes, const uint8_t *bits, size_t count)
{
    size_t i = 0;
#ifdef __AVX2__
    for (; i + 4 <= count; i += 4) {
        __m256i chunk = _mm256_loadu_si256((const __m256i *)(bits + 8 * i));
        int mask = _mm256_movemask_epi8(_mm256_slli_epi16(chunk, 7));
        memcpy(bytes + i, &mask, 4);
    }
#endif
    for (; i < count; i++) {
        bytes[i] = 0;
        for (unsigned bit = 0; bit < 8; bit++)
            bytes[i] |= (uint8_t)(bits[8 * i + bit] << bit);
    }
}

static void unpack(uint8_t *restrict bits, const uint8_t *restrict bytes, size_t count)
{
    size_t i = 0;
#ifdef __AVX512BW__
    for (; i + 8 <= count; i += 8) {
        uint64_t mask;
        memcpy(&mask, bytes + i, 8);
        _mm512_storeu_si512(bits + 8 * i, _mm512_maskz_set1_epi8(mask, 1));
    }
#elif defined(__AVX2__)
    const int64_t each = 0x0101010101010101;
    const __m256i byte = _mm256_setr_epi64x(0, each, 2 * each, 3 * each);
    const __m256i weight = _mm256_set1_epi64x((int64_t)0x8040201008040201);
    for (; i + 4 <= count; i += 4) {
        int32_t four;
        memcpy(&four, bytes + i, 4);
        __m256i chosen = _mm256_shuffle_epi8(_mm256_set1_epi32(four), byte) & weight;
        _mm256_storeu_si256((__m256i *)(bits + 8 * i),
                            _mm256_min_epu8(chosen, _mm256_set1_epi64x(each)));
    }
#endif
    for (; i < count; i++)
        for (unsigned bit = 0; bit < 8; bit++)
            bits[8 * i + bit] = bytes[i] >> bit & 1;
}

DSTC_DEFINE_KERNELS(dstc_packet_kernels) = {pack, unpack};
