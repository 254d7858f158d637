/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "phy/decoder.h"

#include <assert.h>

#include "frame/decoder.h"
#include "packet/packet.h"

struct dstc_decoder {
    const dstc_format *format;
    dstc_frame_decoder *frames;
    dstc_destination *destination; /* of `frames` */
    dstc_packer *packer;
    bool compare, inspect;
    dstc_cf32 *symbols, *channel; /* as in dstc_packet */
    size_t symbol_count;

    dstc_packet packet;
    dstc_decoded_frame frame; /* that `packet` came from */
    float *kept_soft;         /* hold that frame while others are tried */
    uint8_t *kept_data;
};

/* Some or all of a frame's receptions. */
typedef struct {
    dstc_branch branches[DSTC_MAX_BRANCHES];
    size_t count;
    double snr;
    const dstc_reception *first[2]; /* of each phase; NULL if there is none */
} selection;

/* A phase's powers, as received. */
typedef struct {
    double signal;
    double noise, forwarded; /* the receiver's own, and what the relays heard and sent on */
} budget;

dstc_decoder *dstc_decoder_create(dstc_pool *pool, const dstc_format *format)
{
    const dstc_layout *layout = &format->layout;
    dstc_decoder *self = DSTC_NEW(pool, dstc_decoder, 1);
    if (self)
        *self = (dstc_decoder){
            .format = format,
            .frames = dstc_frame_decoder_create(pool, layout, 0),
            .packer = dstc_packer_create(pool, layout),
            .kept_soft = DSTC_NEW(pool, float, layout->bits.coded_bits),
            .kept_data = DSTC_NEW(pool, uint8_t, layout->bits.data_bits),
            .channel = DSTC_NEW(pool, dstc_cf32, ((1 + layout->settings.relays) * format->period))};
    if (!dstc_pool_ok(pool))
        return NULL;
    self->destination = dstc_frame_decoder_destination(self->frames);
    self->frame = (dstc_decoded_frame){.data = self->kept_data, .soft = self->kept_soft};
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
        if (!link->present || link->muted)
            continue;
        const bool amplified = state->phase == DSTC_PHASE_RELAYS && !link->decoded;
        const double share = amplified ? 1 / (1 + link->heard_snr) : 0;
        sum.signal += link->power * (1 - share);
        sum.forwarded += link->power * share;
    }
    return sum;
}

dstc_branch dstc_branch_of(const dstc_format *format, const dstc_reception *reception)
{
    const double to_frame = pow(format->amplitude[DSTC_PHASE_SOURCE], -2);
    const budget powers = budget_of(&reception->state);
    return (dstc_branch){reception->state.phase, reception->frame, (float)(powers.noise * to_frame),
                         (float)(powers.forwarded * to_frame), NULL};
}

double dstc_reception_snr(const dstc_reception *reception)
{
    const budget powers = budget_of(&reception->state);
    return powers.signal / (powers.noise + powers.forwarded);
}

static void select_reception(selection *chosen, const dstc_format *format,
                             const dstc_reception *reception)
{
    chosen->branches[chosen->count++] = dstc_branch_of(format, reception);
    chosen->snr += dstc_reception_snr(reception);
    if (!chosen->first[reception->state.phase])
        chosen->first[reception->state.phase] = reception;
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

static dstc_decoded_frame decode(dstc_decoder *self, const selection *chosen)
{
    return dstc_frame_decode(self->frames, chosen->branches, chosen->count, NULL);
}

/* Makes `frame` the packet. */
static void adopt(dstc_decoder *self, dstc_decoded_frame frame, const selection *chosen)
{
    self->frame = frame;
    dstc_unpack(self->packer, frame.data, &self->packet);
    self->packet.snr_db = 10 * log10f((float)chosen->snr);
    self->packet.direct = chosen->first[DSTC_PHASE_SOURCE] != NULL;
}

/* Copies the packet's frame out of the frame decoder, which is about to be used again. */
static void keep_frame(dstc_decoder *self)
{
    const dstc_coder_shape *bits = &self->format->layout.bits;
    if (self->frame.data == self->kept_data)
        return;
    self->frame.data = memcpy(self->kept_data, self->frame.data, bits->data_bits);
    self->frame.soft = memcpy(self->kept_soft, self->frame.soft, bits->coded_bits * sizeof(float));
}

/* Decodes from each phase alone, to compare them or to save a packet that failed. Only mean weights
 * leave one to save: interference can then ruin one phase's frame without showing in its training
 * fields. Comparing never changes the packet. */
static void try_phases_alone(dstc_decoder *self, const selection alone[2], bool valid[2])
{
    const bool retries = self->format->layout.settings.weighting == DSTC_WEIGHTING_MEAN;
    for (size_t phase = 2; phase-- > 0;) {
        const bool may_save = retries && !self->packet.valid;
        if (!may_save && !self->compare)
            return;
        keep_frame(self);
        const dstc_decoded_frame frame = decode(self, &alone[phase]);
        valid[phase] = frame.valid;
        if (may_save && frame.valid)
            adopt(self, frame, &alone[phase]);
    }
}

const dstc_packet *dstc_decode_receptions(dstc_decoder *decoder,
                                          const dstc_reception *const *receptions, size_t count)
{
    assert(count > 0 && count <= DSTC_MAX_BRANCHES);
    const dstc_format *format = decoder->format;
    selection all = {0}, alone[2] = {0};
    for (size_t i = 0; i < count; i++) {
        select_reception(&all, format, receptions[i]);
        select_reception(&alone[receptions[i]->state.phase], format, receptions[i]);
    }
    const dstc_reception *direct = all.first[DSTC_PHASE_SOURCE];
    const dstc_reception *relayed = all.first[DSTC_PHASE_RELAYS];
    dstc_destination_inspect(decoder->destination, decoder->inspect ? decoder->symbols : NULL);
    adopt(decoder, decode(decoder, &all), &all);
    dstc_destination_inspect(decoder->destination, NULL);

    dstc_packet *packet = &decoder->packet;
    bool valid[2] = {direct && packet->valid, relayed && packet->valid};
    if (direct && relayed)
        try_phases_alone(decoder, alone, valid);
    packet->compared = decoder->compare;
    packet->direct_valid = decoder->compare && valid[DSTC_PHASE_SOURCE];
    packet->relayed_valid = decoder->compare && valid[DSTC_PHASE_RELAYS];

    const dstc_reception *first = direct ? direct : relayed;
    assert(first);
    const dstc_sync_state *state = &first->state;
    packet->time =
        first->origin +
        llrint(state->start - (direct ? 0 : (double)format->schedule.turnaround * state->step));
    packet->doppler_hz =
        (float)(decoder->frame.doppler * format->layout.settings.rate / (double)format->sps);
    packet->cfo_hz = (float)(state->carrier * format->layout.settings.rate);
    packet->clock_ppm = (float)(1e6 * (1 / state->step - 1));
    float interference = 0;
    for (size_t i = 0; i < count; i++)
        interference = fmaxf(interference, receptions[i]->interference);
    packet->interference_db = 10 * log10f(interference);
    report_relays(packet, format, relayed);
    report_channel(decoder, packet, direct, relayed);
    packet->symbols = decoder->inspect ? decoder->symbols : NULL;
    packet->symbol_count = decoder->inspect ? decoder->symbol_count : 0;
    return packet;
}

dstc_frame_errors dstc_decoder_errors(dstc_decoder *decoder, const uint8_t *data,
                                      const uint8_t *coded)
{
    const dstc_decoded_frame *latest = &decoder->frame;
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
