/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "layout/ofdm_plan.h"

#include "ofdm/pulse.h"
#include "relay/gain.h"

static size_t carriers_of(const dstc_settings *settings, const dstc_code *code)
{
    return dstc_traits_of(settings)->prefix ? settings->carriers : dstc_code_sharing(code);
}

static dstc_waveform waveform_of(const dstc_ofdm_plan *plan, const dstc_settings *settings,
                                 dstc_phase phase)
{
    dstc_waveform waveform = {.size = plan->carriers,
                              .carriers = plan->carriers,
                              .margin = dstc_pulse_reach(settings),
                              .ofdm_symbols = dstc_block_symbol(plan, phase, plan->blocks - 1) +
                                              plan->code->channel_uses,
                              .bare = !dstc_traits_of(settings)->prefix};
    if (waveform.bare)
        return waveform;
    dstc_spread spread = phase ? dstc_relayed_spread(settings) : dstc_source_spread(settings);
    waveform.size = settings->fft;
    waveform.prefix = phase ? settings->cp2 : settings->cp1;
    /* What the prefix has to spare goes equally before and after the delay spread. */
    size_t spare = waveform.prefix - DSTC_MIN(waveform.prefix, spread.before + spread.after);
    waveform.advance = DSTC_MIN(waveform.prefix, spread.before + spare / 2);
    /* An early window is a ramp across the subcarriers, which symbols sent by DFT see mirrored. A
     * relay that decodes a mixed block needs its windows on time, and the channel is flat there. */
    if (phase == DSTC_PHASE_SOURCE && dstc_traits_of(settings)->mirroring == DSTC_MIRROR_MIXED_DFT)
        waveform.advance = 0;
    return waveform;
}

/* Rajan and Rajan, "Leveraging Coherent Distributed Space-Time Codes for Noncoherent Communication
 * in Relay Networks via Training", section II-B: P is the mean over the training cycle and the data
 * cycles. */
static void share_power(dstc_ofdm_plan *plan, const dstc_layout *layout)
{
    const dstc_settings *settings = &layout->settings;
    double training = (double)((plan->relays + 1) * dstc_head_count(plan)),
           boost = 1 + settings->pilot_boost;
    double data = (double)(plan->blocks * plan->code->channel_uses) * (plan->relays ? 2 : 1);
    plan->data_power = (training + data) / (boost * training + data);
    plan->pilot_power = boost * plan->data_power;
    double relay_power = dstc_relay_power(settings), noise = dstc_layout_noise(layout);
    plan->data_gain = dstc_fixed_gain(relay_power, plan->data_power, noise);
    plan->pilot_gain = dstc_fixed_gain(relay_power, plan->pilot_power, noise);
}

static bool make_plan(dstc_ofdm_plan *plan, const dstc_code *code, const dstc_layout *layout,
                      dstc_error *error)
{
    const dstc_settings *settings = &layout->settings;
    *plan = (dstc_ofdm_plan){.code = code,
                             .detector = settings->detector,
                             .blocks = layout->blocks,
                             .run = settings->midamble ? settings->midamble : layout->blocks,
                             .carriers = carriers_of(settings, code),
                             .relays = settings->relays};
    plan->block_bits = dstc_code_block_bits(code, plan->carriers);
    plan->width = dstc_row_width(plan->carriers);
    plan->symbol_floats = 2 * plan->width;
    plan->block_floats = code->channel_uses * plan->symbol_floats;
    for (dstc_phase phase = 0; phase < 2; phase++) {
        if (settings->detector == DSTC_DIFFERENTIAL)
            plan->head[phase] = code->channel_uses;
        else if (settings->detector == DSTC_TRAINING)
            plan->head[phase] = phase ? plan->relays : 1;
        plan->waveform[phase] = waveform_of(plan, settings, phase);
    }
    share_power(plan, layout);
    return dstc_slot_table_init(&plan->table, code, dstc_traits_of(settings), settings->relays,
                                error);
}

bool dstc_ofdm_plan_init(dstc_ofdm_plan *plan, dstc_pool *pool, const dstc_layout *layout)
{
    const dstc_code *code = dstc_code_create(pool, &layout->settings);
    return code && make_plan(plan, code, layout, NULL);
}

static dstc_phase_layout phase_layout(const dstc_ofdm_plan *plan, const dstc_settings *settings,
                                      dstc_phase phase)
{
    const dstc_waveform *waveform = &plan->waveform[phase], *last = &plan->waveform[1];
    const size_t sps = settings->sps, period = sps * dstc_symbol_length(waveform);
    /* The channel is redrawn in the middle of the samples that no FFT window uses. A forwarded
     * prefix is needed for the second hop's delay spread and the relays' delays. */
    double needed = phase ? 0 : settings->taps - 1 + dstc_longest_delay(settings);
    double idle =
        (double)waveform->margin + ((double)last->prefix - needed) / 2 - (double)last->advance;
    dstc_phase_layout result = {.samples = sps * dstc_frame_length(waveform),
                                .head = sps * dstc_symbol_start(waveform, plan->head[phase]),
                                .received_symbols =
                                    dstc_images(settings) * waveform->ofdm_symbols * plan->carriers,
                                .redraw_first = lrint((double)sps * idle),
                                .redraw_period = period * plan->code->channel_uses / 2};
    if (dstc_head_count(plan) > 1)
        result.midamble_period = period * dstc_head_symbol(plan, phase, 1);
    if (waveform->prefix)
        result.prefixes = (dstc_prefixes){sps * waveform->margin, period, waveform->ofdm_symbols,
                                          sps * waveform->prefix, sps * waveform->size};
    return result;
}

static bool lay_out_with(dstc_layout *layout, const dstc_code *code, dstc_error *error)
{
    const dstc_settings *settings = &layout->settings;
    const size_t carriers = carriers_of(settings, code);
    dstc_ofdm_plan plan;
    /* Lee's scheme spends the same energy over twice the channel uses. */
    layout->unit_noise =
        (dstc_traits_of(settings)->repeats_blocks ? 2 : 1) / dstc_source_share(settings);
    if (!dstc_layout_fit(layout, dstc_code_block_bits(code, carriers),
                         carriers / dstc_code_sharing(code), error) ||
        !make_plan(&plan, code, layout, error))
        return false;
    layout->codewords = layout->blocks * carriers;
    layout->sent_symbols = plan.waveform[0].ofdm_symbols * carriers;
    for (dstc_phase phase = 0; phase < 2; phase++)
        layout->phase[phase] = phase_layout(&plan, settings, phase);
    return true;
}

bool dstc_ofdm_lay_out(dstc_layout *layout, dstc_error *error)
{
    dstc_pool *pool = dstc_pool_create();
    const dstc_code *code = dstc_code_create(pool, &layout->settings);
    if (!dstc_pool_check(pool, error))
        return false;
    bool done = lay_out_with(layout, code, error);
    dstc_pool_destroy(pool);
    return done;
}
