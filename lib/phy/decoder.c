/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "phy/decoder.h"

#include "frame/destination.h"
#include "packet/packet.h"

typedef struct {
    float *soft;
    uint8_t *data;
    dstc_packer *packer;
    dstc_packet packet;
} attempt;

struct dstc_decoder {
    const dstc_format *format;
    dstc_destination *destination;
    dstc_coder *coder;
    attempt combined, alone;
    const attempt *latest;
    bool compare, inspect;
    dstc_cf32 *symbols, *channel; /* as in dstc_packet */
    size_t symbol_count;
};

/* A phase's powers, as received. */
typedef struct {
    double signal;
    double noise, forwarded; /* the receiver's own, and what the relays heard and sent on */
} budget;

static attempt attempt_create(dstc_pool *pool, const dstc_layout *layout)
{
    return (attempt){.soft = DSTC_NEW(pool, float, layout->bits.coded_bits),
                     .data = DSTC_NEW(pool, uint8_t, layout->bits.data_bits),
                     .packer = dstc_packer_create(pool, layout)};
}

dstc_decoder *dstc_decoder_create(dstc_pool *pool, const dstc_format *format)
{
    const dstc_layout *layout = &format->layout;
    dstc_decoder *self = DSTC_NEW(pool, dstc_decoder, 1);
    if (self)
        *self = (dstc_decoder){
            .format = format,
            .destination = dstc_destination_new(pool, layout, 0),
            .coder = dstc_coder_create(pool, &layout->bits),
            .combined = attempt_create(pool, layout),
            .alone = attempt_create(pool, layout),
            .latest = &self->combined,
            .channel = DSTC_NEW(pool, dstc_cf32, ((1 + layout->settings.relays) * format->period))};
    if (!dstc_pool_ok(pool))
        return NULL;
    self->symbol_count = dstc_destination_inspect(self->destination, NULL);
    self->symbols = DSTC_NEW(pool, dstc_cf32, self->symbol_count);
    return dstc_pool_ok(pool) ? self : NULL;
}

/* Part of what an amplifying relay sends is the noise that it heard. Its header says how much. */
static budget budget_of(const dstc_sync_state *state)
{
    budget sum = {.noise = state->noise};
    for (const dstc_link_estimate *link = state->link; link < state->link + DSTC_MAX_RELAYS;
         link++) {
        if (!link->present)
            continue;
        const bool amplified = state->phase == DSTC_PHASE_RELAYS && !link->decoded;
        const double share = amplified ? 1 / (1 + link->heard_snr) : 0;
        sum.signal += link->power * (1 - share);
        sum.forwarded += link->power * share;
    }
    return sum;
}

static bool try_with(dstc_decoder *self, attempt *into, const dstc_reception *direct,
                     const dstc_reception *relayed)
{
    const dstc_reception *used[2] = {direct, relayed};
    const double to_frame = pow(self->format->amplitude[DSTC_PHASE_SOURCE], -2);
    dstc_heard heard[2] = {{.noise = 1}, {.noise = 1}};
    double snr = 0;
    for (dstc_phase phase = 0; phase < 2; phase++)
        if (used[phase]) {
            const budget powers = budget_of(&used[phase]->state);
            heard[phase] = (dstc_heard){used[phase]->frame, (float)(powers.noise * to_frame),
                                        (float)(powers.forwarded * to_frame)};
            snr += powers.signal / (powers.noise + powers.forwarded);
        }
    dstc_destination_combine(self->destination, heard, into->soft);
    dstc_coder_decode(self->coder, into->soft, into->data);
    dstc_unpack(into->packer, into->data, &into->packet);
    into->packet.snr_db = 10 * log10f((float)snr);
    into->packet.direct = direct != NULL;
    return into->packet.valid;
}

static void report_relays(dstc_packet *packet, const dstc_format *format,
                          const dstc_reception *relayed)
{
    packet->relays = format->layout.settings.relays;
    memset(packet->relay, 0, sizeof packet->relay);
    memset(packet->relay_decoded, 0, sizeof packet->relay_decoded);
    if (!relayed)
        return;
    const dstc_link_estimate *links = relayed->state.link;
    double earliest = INFINITY;
    for (size_t i = 0; i < packet->relays; i++)
        if (links[i].present)
            earliest = DSTC_MIN(earliest, links[i].delay);
    for (size_t i = 0; i < packet->relays; i++)
        if (links[i].present) {
            packet->relay[i] = (dstc_relay_report){true, 10 * log10f(links[i].power),
                                                   (float)(links[i].delay - earliest),
                                                   10 * log10f((float)links[i].heard_snr)};
            packet->relay_decoded[i] = links[i].decoded;
        }
}

/* Each link's response as its LTF shows it. For a relay that is the second hop alone. */
static void report_channel(dstc_decoder *self, dstc_packet *packet, const dstc_reception *direct,
                           const dstc_reception *relayed)
{
    const dstc_format *format = self->format;
    packet->channel = self->inspect ? self->channel : NULL;
    packet->channel_bins = self->inspect ? format->period : 0;
    for (size_t row = 0; self->inspect && row <= format->layout.settings.relays; row++) {
        const dstc_reception *burst = row ? relayed : direct;
        const size_t link = row ? row - 1 : 0;
        const bool present = burst && burst->state.link[link].present;
        for (size_t bin = 0; bin < format->period; bin++)
            self->channel[row * format->period + bin] =
                present ? burst->state.response[link][bin] / format->solo_boost[row > 0] : 0;
    }
}

/* Decodes from both phases, and then from each alone if that is asked for or may save the packet.
 * It may if the weights are not measured: interference can ruin one phase's frame without showing
 * in its training fields. A packet that only one phase decodes is still delivered. */
static attempt *decode_phases(dstc_decoder *self, const dstc_reception *direct,
                              const dstc_reception *relayed)
{
    attempt *result = &self->combined, *spare = &self->alone;
    const bool retries = self->format->layout.settings.weighting == DSTC_WEIGHTING_MEAN;
    dstc_destination_inspect(self->destination, self->inspect ? self->symbols : NULL);
    try_with(self, result, direct, relayed);
    dstc_destination_inspect(self->destination, NULL);
    bool valid[2] = {direct && result->packet.valid, relayed && result->packet.valid};
    for (size_t phase = 2; direct && relayed && phase-- > 0;) {
        if (!self->compare && (result->packet.valid || !retries))
            break;
        valid[phase] = try_with(self, spare, phase ? NULL : direct, phase ? relayed : NULL);
        if (valid[phase] && !result->packet.valid) {
            attempt *failed = result;
            result = spare;
            spare = failed;
        }
    }
    result->packet.compared = self->compare;
    result->packet.direct_valid = self->compare && valid[DSTC_PHASE_SOURCE];
    result->packet.relayed_valid = self->compare && valid[DSTC_PHASE_RELAYS];
    return result;
}

const dstc_packet *dstc_decode(dstc_decoder *decoder, const dstc_reception *direct,
                               const dstc_reception *relayed)
{
    const dstc_format *format = decoder->format;
    attempt *result = decode_phases(decoder, direct, relayed);
    decoder->latest = result;

    dstc_packet *packet = &result->packet;
    const dstc_reception *first = direct ? direct : relayed;
    const dstc_sync_state *state = &first->state;
    packet->time =
        first->origin +
        llrint(state->start - (direct ? 0 : (double)format->schedule.turnaround * state->step));
    packet->cfo_hz = (float)(state->carrier * format->layout.settings.rate);
    packet->clock_ppm = (float)(1e6 * (1 / state->step - 1));
    packet->interference_db =
        10 * log10f(fmaxf(direct ? direct->interference : 0, relayed ? relayed->interference : 0));
    report_relays(packet, format, relayed);
    report_channel(decoder, packet, direct, relayed);
    packet->symbols = decoder->inspect ? decoder->symbols : NULL;
    packet->symbol_count = decoder->inspect ? decoder->symbol_count : 0;
    return packet;
}

dstc_frame_errors dstc_decoder_errors(dstc_decoder *decoder, const uint8_t *data,
                                      const uint8_t *coded)
{
    const attempt *latest = decoder->latest;
    dstc_frame_errors errors = {
        0, dstc_destination_codeword_errors(decoder->destination, coded, latest->soft)};
    for (size_t i = 0; i < decoder->format->layout.bits.data_bits; i++)
        errors.bits += latest->data[i] != data[i];
    return errors;
}

void dstc_decoder_set_compare(dstc_decoder *decoder, bool on)
{
    decoder->compare = on;
}

void dstc_decoder_set_inspect(dstc_decoder *decoder, bool on)
{
    decoder->inspect = on;
}
