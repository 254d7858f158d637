/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dstc/frame.h"

#include "scheme/mode.h"
#include "scheme/scheme.h"
#include "settings/traits.h"

bool dstc_profile_check(const dstc_profile *profile, dstc_error *error)
{
    dstc_layout layout;
    return dstc_layout_init(&layout, profile, error);
}

bool dstc_frame_size(const dstc_profile *profile, dstc_size which, size_t *size, dstc_error *error)
{
    dstc_layout layout;
    if (!dstc_layout_init(&layout, profile, error))
        return false;
    const bool is_ofdm = dstc_traits_of(&layout.settings)->prefix;
    const size_t sizes[] = {[DSTC_SIZE_DATA_BITS] = dstc_free_bits(&layout),
                            [DSTC_SIZE_CODED_BITS] = layout.bits.coded_bits,
                            [DSTC_SIZE_CODEWORDS] = layout.codewords,
                            [DSTC_SIZE_BLOCKS] = layout.blocks,
                            [DSTC_SIZE_SENT_SYMBOLS] = layout.sent_symbols,
                            [DSTC_SIZE_SOURCE_SAMPLES] = layout.phase[0].samples,
                            [DSTC_SIZE_RELAY_SAMPLES] = layout.phase[1].samples,
                            [DSTC_SIZE_DIRECT_SYMBOLS] = layout.phase[0].received_symbols,
                            [DSTC_SIZE_RELAYED_SYMBOLS] = layout.phase[1].received_symbols,
                            [DSTC_SIZE_PAYLOAD_BYTES] = layout.payload_bytes,
                            [DSTC_SIZE_SUBCARRIERS] = is_ofdm ? layout.settings.carriers : 0};
    if ((size_t)which >= DSTC_COUNT(sizes))
        return dstc_fail(error, "%d is no dstc_size", (int)which);
    *size = sizes[which];
    return true;
}

bool dstc_profile_needed_snr(const dstc_profile *profile, double *snr_db, dstc_error *error)
{
    dstc_layout layout;
    if (!dstc_layout_init(&layout, profile, error))
        return false;
    dstc_pool *pool = dstc_pool_create();
    *snr_db = dstc_layout_needed_snr_db(pool, &layout);
    if (!dstc_pool_check(pool, error))
        return false;
    dstc_pool_destroy(pool);
    return true;
}
