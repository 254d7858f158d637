/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "settings/traits.h"

#include <assert.h>

/* clang-format off */
static const dstc_traits traits[] = {
    [DSTC_CIRCULAR] = {.prefix = true, .selective = true, .mirroring = DSTC_MIRROR_ALL_IDFT},
    [DSTC_SINGLE_CARRIER] = {.selective = true},
    [DSTC_LI_XIA] = {.prefix = true, .whole_symbols = true, .selective = true,
                     .mirroring = DSTC_MIRROR_MIXED_DFT},
    [DSTC_LI_XIA_LEE] = {.prefix = true, .whole_symbols = true, .selective = true,
                         .mirroring = DSTC_MIRROR_ALL_DFT},
    [DSTC_LEE] = {.prefix = true, .whole_symbols = true, .repeats_blocks = true, .selective = true,
                  .mirroring = DSTC_MIRROR_ALL_IDFT},
    [DSTC_CDSTS] = {.spread = true, .all_delayed = true},
};
/* clang-format on */

const dstc_traits *dstc_traits_of(const dstc_settings *settings)
{
    assert(settings->scheme < DSTC_COUNT(traits) && "each scheme needs its row");
    return &traits[settings->scheme];
}
