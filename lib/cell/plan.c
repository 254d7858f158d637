/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cell/plan.h"

#include "ofdm/pulse.h"
#include "text/text.h"

enum {
    MOST_SPREAD = 80,      /* chips of taps and delays: a quarter of what ranging can measure */
    LISTENING_MARGIN = 128 /* samples by which a receiver's filters may hold its stream back */
};

/* Cycles a chip. The least is that of the nodes without a beacon, and beyond the greatest the
 * pulse's matched filter would cut off too much of a chirp. */
static const double LEAST_CARRIER_RANGE = 5.0 / 64, GREATEST_CARRIER_RANGE = 0.2;

static bool lay_out_preamble(dstc_cell_plan *plan, dstc_error *error)
{
    dstc_settings *settings = &plan->preamble.settings;
    *settings = plan->format.layout.settings;
    settings->fec = DSTC_FEC_NONE;
    settings->payload = 0;
    settings->blocks = DSTC_TRAINING_BLOCKS + DSTC_HEADER_BLOCKS - 1; /* a frame adds a reference */
    return dstc_scheme_of(settings)->lay_out(&plan->preamble, error);
}

size_t dstc_cell_burst_length(const dstc_cell_plan *plan, dstc_cell_interval interval)
{
    return interval.length + interval.length / DSTC_DRIFT_DIVISOR +
           2 * (size_t)plan->format.layout.settings.pad;
}

int64_t dstc_cell_making_time(const dstc_cell_plan *plan, dstc_cell_interval interval)
{
    const size_t early =
        plan->format.layout.settings.pad + dstc_cell_reach(plan) + LISTENING_MARGIN;
    return interval.start - (int64_t)early - plan->hold;
}

static dstc_cell_interval append(dstc_cell_plan *plan, size_t length)
{
    const size_t pad = plan->format.layout.settings.pad;
    const dstc_cell_interval made = {
        plan->period + (int64_t)(dstc_cell_reach(plan) + LISTENING_MARGIN + pad), length};
    plan->period = made.start + (int64_t)(dstc_cell_burst_length(plan, made) - pad);
    plan->longest = DSTC_MAX(plan->longest, dstc_cell_burst_length(plan, made));
    return made;
}

static void divide_period(dstc_cell_plan *plan)
{
    const dstc_layout *layout = &plan->format.layout;
    const size_t sps = layout->settings.sps, pulse = 2 * dstc_pulse_reach(&layout->settings);
    const size_t message =
        DSTC_MESSAGE_SPREADING * dstc_coded_bits(DSTC_CONV, DSTC_RATE_1_2, DSTC_MESSAGE_BITS);
    plan->beacon = append(plan, sps * (2 * DSTC_CHIRP_CHIPS + message + pulse));
    plan->ranging = append(plan, sps * (DSTC_RANGING_CHIPS + DSTC_ZONE_CHIPS + pulse));
    for (dstc_phase phase = 0; phase < (layout->settings.relays ? 2 : 1); phase++)
        plan->burst[phase] =
            append(plan, plan->preamble.phase[phase].samples + layout->phase[phase].samples);
}

static bool set_turnaround(dstc_cell_plan *plan, dstc_error *error)
{
    const dstc_settings *settings = &plan->format.layout.settings;
    const dstc_cell_interval *source = &plan->burst[DSTC_PHASE_SOURCE];
    plan->hold = dstc_hold_samples(settings);
    if (!settings->relays)
        return true;
    const int64_t heard =
        source->start + (int64_t)(source->length + dstc_cell_reach(plan)) + LISTENING_MARGIN;
    const int64_t made = dstc_cell_making_time(plan, plan->burst[DSTC_PHASE_RELAYS]);
    plan->relay_periods = (heard - made + plan->period - 1) / plan->period;
    const int64_t turnaround = plan->relay_periods * plan->period;
    return turnaround <= DSTC_MAX_TURNAROUND ||
           dstc_fail(error,
                     "the relays would forward after %lld samples, over the limit of %d: lower "
                     "hold, rate or payload",
                     (long long)turnaround, DSTC_MAX_TURNAROUND);
}

bool dstc_cell_plan_init(dstc_cell_plan *plan, const dstc_profile *profile, dstc_error *error)
{
    memset(plan, 0, sizeof *plan);
    if (!dstc_format_init(&plan->format, profile, error))
        return false;
    const dstc_settings *settings = &plan->format.layout.settings;
    if (!settings->beacon)
        return dstc_fail(error, "this node keeps in step by a beacon: set beacon = on");
    const double range = 2.5 * settings->cfo / settings->fft;
    if (range > GREATEST_CARRIER_RANGE)
        return dstc_fail(error, "cfo = %s is too large for a beacon: use at most %s",
                         dstc_spell(settings->cfo).text,
                         dstc_spell(GREATEST_CARRIER_RANGE * settings->fft / 2.5).text);
    const double spread = settings->taps - 1 + dstc_longest_delay(settings);
    if (spread > MOST_SPREAD)
        return dstc_fail(error,
                         "taps and delays span %.0f chips, and ranging allows %d: lower taps or "
                         "max-delay",
                         spread, MOST_SPREAD);
    if (!lay_out_preamble(plan, error))
        return false;
    plan->carrier_range = fmax(range, LEAST_CARRIER_RANGE) / settings->sps;
    plan->centre = settings->sps * spread / 2;
    plan->source_rounds = dstc_ceil_div(settings->users, DSTC_ZONES);
    plan->rounds =
        plan->source_rounds + dstc_ceil_div((size_t)settings->users * settings->relays, DSTC_ZONES);
    divide_period(plan);
    return set_turnaround(plan, error);
}

/* A relay must hear its source's ranging burst, so the two never share a round. */
dstc_ranging_place dstc_ranging_place_of(const dstc_cell_plan *plan, unsigned user,
                                         unsigned transmitter)
{
    const unsigned relay = user * plan->format.layout.settings.relays + transmitter - 1;
    const unsigned place = transmitter ? plan->source_rounds * DSTC_ZONES + relay : user;
    return (dstc_ranging_place){place / DSTC_ZONES, place % DSTC_ZONES};
}
