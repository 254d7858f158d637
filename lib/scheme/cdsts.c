/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "scheme/cdsts.h"

#include "spread/sts.h"

enum {
    /* A radio node places a frame to within two chips, and a path between chips takes one more. */
    RADIO_MARGIN = 3,
    /* A receiver holds every candidate finger of a whole frame. */
    MAX_FINGER_SYMBOLS = 1 << 24
};

bool dstc_cdsts_between_chips(const dstc_settings *settings)
{
    bool between = settings->radio || settings->tau != floor(settings->tau);
    for (unsigned i = 0; i < settings->delays.count; i++)
        between |= settings->delays.value[i] != floor(settings->delays.value[i]);
    return between;
}

/* With no relays the second phase is never sent, and takes the first one's shape. */
static bool is_relayed(const dstc_settings *settings, dstc_phase phase)
{
    return phase == DSTC_PHASE_RELAYS && settings->relays > 0;
}

static bool choose_codes(dstc_family *family, const dstc_settings *settings, dstc_phase phase,
                         dstc_error *error)
{
    bool relayed = is_relayed(settings, phase);
    size_t needed = (size_t)settings->users * (relayed ? 4 : 1);
    if (!dstc_family_choose(family, settings->spreading,
                            relayed ? settings->relay_ls : settings->source_ls, error))
        return false;
    return needed <= family->count ||
           dstc_fail(error, "users = %u needs %zu codes, and the set has %zu: use a larger %s",
                     settings->users, needed, family->count, relayed ? "relay-ls" : "source-ls");
}

static bool plan_frame(dstc_chip_frame *frame, const dstc_layout *layout, dstc_phase phase,
                       dstc_error *error)
{
    const dstc_settings *settings = &layout->settings;
    if (!choose_codes(&frame->family, settings, phase, error))
        return false;
    size_t latest = (size_t)ceil(fmax(settings->max_delay, dstc_longest_delay(settings)));
    size_t reach = dstc_pulse_reach(settings);
    size_t codes_in_turn = is_relayed(settings, phase) ? 1 : 4;
    frame->blocks = layout->blocks;
    frame->early = settings->radio ? RADIO_MARGIN : 0;
    frame->lead = reach + frame->early;
    frame->fingers = latest + settings->taps + 2 * frame->early;
    frame->length = (layout->blocks + 1) * codes_in_turn * frame->family.length + frame->fingers -
                    1 + 2 * reach;
    return true;
}

bool dstc_cdsts_lay_out(dstc_layout *layout, dstc_error *error)
{
    const dstc_settings *settings = &layout->settings;
    if (!dstc_layout_fit(layout, 4, 1, error))
        return false;
    layout->codewords = layout->blocks;
    layout->sent_symbols = dstc_sts_symbols(layout->blocks);
    for (dstc_phase phase = 0; phase < 2; phase++) {
        dstc_chip_frame frame;
        if (!plan_frame(&frame, layout, phase, error))
            return false;
        size_t symbols = frame.fingers * layout->sent_symbols;
        if (symbols > MAX_FINGER_SYMBOLS)
            return dstc_fail(error,
                             "%zu candidate fingers of %zu symbols are over the limit of %d in "
                             "all: lower max-delay, taps or %s",
                             frame.fingers, layout->sent_symbols, MAX_FINGER_SYMBOLS,
                             settings->payload ? "payload" : "blocks");
        layout->phase[phase] = (dstc_phase_layout){.samples = settings->sps * frame.length,
                                                   .received_symbols = symbols};
        /* Despreading gains G, and `snr` holds after it. */
        if (phase == DSTC_PHASE_SOURCE)
            layout->unit_noise = (double)frame.family.gain / dstc_source_share(settings);
    }
    return true;
}

bool dstc_chip_modem_init(dstc_chip_modem *modem, dstc_pool *pool, const dstc_layout *layout,
                          dstc_phase phase, unsigned user)
{
    dstc_chip_frame *frame = &modem->frame;
    plan_frame(frame, layout, phase, NULL);
    modem->kernels = DSTC_KERNELS(dstc_spread_kernels, dstc_isa_current());
    modem->pulse = dstc_pulse_create(pool, &layout->settings);
    modem->chips = DSTC_NEW(pool, dstc_cf32, frame->length + DSTC_CHIP_PADDING);
    modem->usable = DSTC_NEW(pool, bool, frame->fingers);
    if (!dstc_code_bank_init(&modem->bank, pool, &frame->family, user,
                             is_relayed(&layout->settings, phase)))
        return false;
    memset(modem->usable, true, frame->fingers * sizeof *modem->usable);
    return true;
}

static float unit_gain(const dstc_chip_modem *modem)
{
    return 1 / sqrtf((float)modem->frame.family.gain);
}

void dstc_chip_modem_send(dstc_chip_modem *modem, const dstc_cf32 *symbols, float gain,
                          dstc_cf32 *samples)
{
    const dstc_chip_frame *frame = &modem->frame;
    modem->kernels->spread(modem->chips + frame->lead, symbols, &modem->bank,
                           gain * unit_gain(modem), frame->blocks + 1);
    dstc_pulse_shape(modem->pulse, modem->chips, samples, frame->length);
}

void dstc_chip_modem_receive(dstc_chip_modem *modem, const dstc_cf32 *samples, const bool *wanted,
                             dstc_cf32 *symbols)
{
    const dstc_chip_frame *frame = &modem->frame;
    dstc_pulse_match(modem->pulse, samples, modem->chips, frame->length, false);
    for (size_t finger = 0; finger < frame->fingers; finger++)
        if (!wanted || wanted[finger])
            modem->kernels->despread(symbols + finger * dstc_sts_symbols(frame->blocks),
                                     modem->chips + frame->lead - frame->early + finger,
                                     &modem->bank, unit_gain(modem), frame->blocks + 1);
}

void dstc_chip_modem_forget(dstc_chip_modem *modem)
{
    memset(modem->usable, false, modem->frame.fingers * sizeof *modem->usable);
}

void dstc_chip_modem_expect(dstc_chip_modem *modem, double delay)
{
    modem->usable[modem->frame.early + (size_t)floor(delay)] = true;
    modem->usable[modem->frame.early + (size_t)ceil(delay)] = true;
}
