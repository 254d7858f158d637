/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "scheme/mode.h"

#include "detect/needed_snr.h"
#include "scheme/scheme.h"
#include "settings/code_limits.h"
#include "settings/traits.h"

/* Why `wanted`, which is `base` in another mode, cannot be sent; NULL if it can. */
static const char *refusal(const dstc_settings *wanted, const dstc_settings *base)
{
    if (wanted->mod != base->mod && (base->code == DSTC_CUSTOM || dstc_traits_of(base)->spread))
        return "the code has only one signal set";
    if (wanted->fec_rate != base->fec_rate && base->fec != DSTC_LDPC)
        return "only ldpc has a choice of rates";
    if (wanted->midamble && base->detector != DSTC_TRAINING)
        return "only the training detector has pilots to repeat";
    if (wanted->midamble && !dstc_traits_of(base)->prefix)
        return "tracking the channel needs subcarriers";
    return dstc_code_refuses_mod(wanted);
}

static bool fits(dstc_layout *layout, const dstc_layout *base, size_t blocks)
{
    layout->settings.blocks = (unsigned)blocks;
    return blocks > 0 && dstc_scheme_of(&layout->settings)->lay_out(layout, NULL) &&
           layout->phase[0].samples <= base->phase[0].samples &&
           layout->phase[1].samples <= base->phase[1].samples;
}

bool dstc_layout_derive(dstc_layout *layout, const dstc_layout *base, dstc_frame_mode mode,
                        dstc_error *error)
{
    *layout = (dstc_layout){.settings = base->settings};
    dstc_settings *settings = &layout->settings;
    settings->mod = mode.mod;
    settings->fec_rate = mode.fec_rate;
    settings->midamble = mode.midamble;
    settings->payload = 0;
    const char *reason = refusal(settings, &base->settings);
    if (reason)
        return dstc_fail(error, "%s", reason);

    size_t blocks = base->blocks;
    while (fits(layout, base, blocks + 1))
        blocks++;
    while (blocks > 0 && !fits(layout, base, blocks))
        blocks--;
    if (blocks == 0 || layout->payload_bytes == 0)
        return dstc_fail(error, "the frame is too short for this mode: raise payload");
    layout->bits.data_bits -= layout->bits.data_bits % 8;
    return true;
}

double dstc_layout_needed_snr_db(dstc_pool *pool, const dstc_layout *layout)
{
    const dstc_settings *settings = &layout->settings;
    const dstc_traits *traits = dstc_traits_of(settings);
    if (traits->spread)
        return -INFINITY;
    const dstc_code *code = dstc_code_create(pool, settings);
    /* Empty subcarriers add to the frame's noise, and not to that of the others. */
    const double filled = traits->prefix ? (double)settings->carriers / settings->fft : 1;
    return code ? 10 * log10(dstc_needed_snr(settings, code) * filled) : NAN;
}
