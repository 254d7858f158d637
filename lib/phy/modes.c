/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "phy/modes.h"

#include <assert.h>
#include <stdio.h>

#include "packet/packet.h"
#include "scheme/mode.h"

enum { MODS = DSTC_64QAM + 1, RATES = DSTC_RATE_5_6 + 1, MOST_SPACINGS = 3 };

static const char *const mod_names[MODS] = {"bpsk", "qpsk", "8psk", "16qam", "64qam"};
static const char *const rate_names[RATES] = {"1/2", "2/3", "3/4", "5/6"};
static const unsigned rate_twelfths[RATES] = {6, 8, 9, 10};

/* The steps are 1 to 3.5 dB apart, and each carries more than any other choice at its SNR. Without
 * the channel, QAM costs 3 dB more than PSK, which makes room for 8-PSK. */
static const bool trained_ladder[MODS][RATES] = {[DSTC_BPSK] = {1, 0, 0, 0},
                                                 [DSTC_QPSK] = {1, 1, 1, 0},
                                                 [DSTC_16QAM] = {1, 1, 1, 0},
                                                 [DSTC_64QAM] = {0, 1, 1, 1}};
static const bool differential_ladder[MODS][RATES] = {[DSTC_BPSK] = {1, 0, 1, 0},
                                                      [DSTC_QPSK] = {1, 1, 1, 1},
                                                      [DSTC_8PSK] = {0, 1, 1, 1},
                                                      [DSTC_16QAM] = {0, 0, 1, 1},
                                                      [DSTC_64QAM] = {0, 1, 1, 1}};

/* Does nothing if the code or the frame's length rules the mode out. */
static bool add(dstc_mode_table *table, dstc_pool *pool, const dstc_layout *base,
                dstc_frame_mode wanted)
{
    assert(table->count < DSTC_MAX_MODES);
    dstc_layout *layout = &table->layout[table->count];
    if (!dstc_layout_derive(layout, base, wanted, NULL) ||
        dstc_frame_bytes(layout) < DSTC_MIN_FRAME)
        return false;
    dstc_mode *mode = &table->mode[table->count];
    *mode = (dstc_mode){.bytes = dstc_frame_bytes(layout), .midamble = wanted.midamble};
    mode->pilot_span = wanted.midamble ? fminf(1, (float)wanted.midamble / (float)base->blocks) : 1;
    const bool has_rates = base->settings.fec == DSTC_LDPC;
    snprintf(mode->name, sizeof mode->name, "%s%s%s",
             base->settings.custom ? "custom" : mod_names[wanted.mod], has_rates ? " " : "",
             has_rates ? rate_names[wanted.fec_rate] : "");
    const dstc_mode *before = table->count++ ? mode - 1 : NULL;
    if (before && strcmp(before->name, mode->name) == 0)
        mode->snr_db = before->snr_db;
    else /* a tenth of a dB keeps the order strict where two estimates cross */
        mode->snr_db = fmaxf((float)dstc_layout_needed_snr_db(pool, layout),
                             before ? before->snr_db + 0.1F : -INFINITY);
    return true;
}

/* Unless the profile fixes the midamble: none, then pilots in three and in six parts of a frame. */
static size_t choose_spacings(const dstc_layout *base, unsigned spacings[MOST_SPACINGS])
{
    size_t count = 0;
    spacings[count++] = base->settings.midamble;
    for (size_t parts = 3; !base->settings.midamble && count < MOST_SPACINGS; parts *= 2) {
        if (base->blocks < parts)
            break;
        spacings[count++] = (unsigned)dstc_ceil_div(base->blocks, parts);
    }
    return count;
}

static bool is_allowed(const dstc_layout *base, dstc_mod_id mod)
{
    dstc_layout layout;
    const dstc_frame_mode mode = {mod, base->settings.fec_rate, base->settings.midamble};
    return dstc_layout_derive(&layout, base, mode, NULL);
}

/* Where the code rules out an end of the ladder, its nearest modulation takes that end's rates. */
static void add_ladder(dstc_mode_table *table, dstc_pool *pool, const dstc_layout *base)
{
    const bool(*ladder)[RATES] =
        base->settings.detector == DSTC_DIFFERENTIAL ? differential_ladder : trained_ladder;
    unsigned spacings[MOST_SPACINGS], densest = MODS - 1, carried = 0;
    const size_t spacing_count = choose_spacings(base, spacings);
    while (densest > 0 && !is_allowed(base, densest))
        densest--;
    for (dstc_mod_id mod = 0; mod <= densest; mod++)
        for (dstc_fec_rate_id rate = 0; rate <= DSTC_RATE_5_6; rate++) {
            const unsigned carries = dstc_mod_bits(mod) * rate_twelfths[rate];
            if (carries <= carried || !(ladder[mod][rate] || mod == densest))
                continue;
            for (size_t i = 0; i < spacing_count; i++)
                if (add(table, pool, base, (dstc_frame_mode){mod, rate, spacings[i]}))
                    carried = carries;
        }
}

static bool add_fixed(dstc_mode_table *table, dstc_pool *pool, const dstc_layout *base)
{
    const dstc_settings *settings = &base->settings;
    const dstc_frame_mode own = {settings->mod, settings->fec_rate, settings->midamble};
    for (dstc_mod_id mod = 0; mod <= own.mod && table->count == 0; mod++)
        if (mod != own.mod || own.fec_rate != DSTC_RATE_1_2)
            add(table, pool, base, (dstc_frame_mode){mod, DSTC_RATE_1_2, own.midamble});
    return add(table, pool, base, own);
}

bool dstc_mode_table_init(dstc_mode_table *table, dstc_pool *pool, const dstc_layout *base,
                          dstc_error *error)
{
    table->count = 0;
    if (base->settings.adapt)
        add_ladder(table, pool, base);
    else if (!add_fixed(table, pool, base))
        table->count = 0;
    if (!dstc_pool_ok(pool))
        return dstc_fail_system(error, "out of memory");
    return table->count > 0 ||
           dstc_fail(error,
                     "a frame of %zu bytes is too short for the two-way link, which needs %d: "
                     "raise %s",
                     dstc_frame_bytes(base), DSTC_MIN_FRAME,
                     base->settings.payload ? "payload" : "blocks");
}
