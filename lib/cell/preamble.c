/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cell/preamble.h"

#include <Random123/philox.h>

#include "burst/header.h"
#include "scheme/cdsts.h"

enum {
    VERSION = 3, /* seeds the known symbols, and so may never change */
    TRAINING_SYMBOLS = 4 * DSTC_TRAINING_BLOCKS,
    SYMBOLS = TRAINING_SYMBOLS + 4 * DSTC_HEADER_BLOCKS
};

/* A finger's score is the energy that fits the known symbols, over the noise of one symbol. With
 * the noise measured from 40 symbols or more, noise alone reaches these scores with a probability
 * of under 1e-7, 3e-4 and 2e-3. */
static const float PRESENT_SCORE = 30, POSSIBLE_SCORE = 12, PATH_SCORE = 10;

/* The noise is taken to be at least this share of a finger's power: rounding rules below it. */
static const float LEAST_NOISE = 1e-6F;

struct dstc_preamble {
    dstc_chip_modem modem;
    bool relayed;
    size_t transmitters;
    float amplitude;     /* of a symbol */
    float source_energy; /* of a symbol at unit power */
    dstc_cf32 known[SYMBOLS];
    dstc_cf32 *symbols; /* by finger */
};

/* What one finger holds of one transmitter. */
typedef struct {
    dstc_cf32 training, header; /* mean gains */
    float energy;               /* that they explain */
} finger_fit;

dstc_preamble *dstc_preamble_create(dstc_pool *pool, const dstc_cell_plan *plan, dstc_phase phase,
                                    unsigned user)
{
    const dstc_settings *settings = &plan->preamble.settings;
    dstc_preamble *self = DSTC_NEW(pool, dstc_preamble, 1);
    if (!self || !dstc_chip_modem_init(&self->modem, pool, &plan->preamble, phase, user))
        return NULL;
    self->relayed = phase == DSTC_PHASE_RELAYS;
    self->transmitters = self->relayed ? settings->relays : 1;
    self->source_energy = (float)(plan->preamble.unit_noise * dstc_source_share(settings));
    /* A relay's frame has four codes at once, and its preamble one. */
    self->amplitude =
        sqrtf(self->source_energy * (self->relayed ? 4 * (float)dstc_relay_power(settings) : 1));
    for (uint32_t n = 0; n < SYMBOLS; n++) {
        const philox2x32_ctr_t counter = {{n, 2 * user + phase}};
        const philox2x32_ctr_t random = philox2x32(counter, (philox2x32_key_t){{VERSION}});
        self->known[n] = dstc_phasor((random.v[0] & 3) / 4.0);
    }
    self->symbols = DSTC_NEW(pool, dstc_cf32, plan->preamble.phase[phase].received_symbols);
    return self;
}

static bool is_sent_by(const dstc_preamble *self, size_t position, size_t symbol)
{
    return !self->relayed || symbol % 4 == position;
}

void dstc_preamble_write(dstc_preamble *preamble, size_t position, double heard_snr,
                         dstc_cf32 *samples)
{
    const dstc_cf32 report = dstc_report_snr(heard_snr);
    for (size_t n = 0; n < SYMBOLS; n++)
        preamble->symbols[n] = is_sent_by(preamble, position, n)
                                   ? preamble->known[n] * (n < TRAINING_SYMBOLS ? 1 : report)
                                   : 0;
    dstc_chip_modem_send(&preamble->modem, preamble->symbols, preamble->amplitude, samples);
}

static finger_fit fit_finger(const dstc_preamble *self, const dstc_cf32 *symbols, size_t position)
{
    dstc_cf32 sum[2] = {0};
    float count[2] = {0};
    for (size_t n = 0; n < SYMBOLS; n++)
        if (is_sent_by(self, position, n)) {
            sum[n >= TRAINING_SYMBOLS] += symbols[n] * conjf(self->known[n]);
            count[n >= TRAINING_SYMBOLS]++;
        }
    return (finger_fit){sum[0] / count[0], sum[1] / count[1],
                        dstc_norm(sum[0]) / count[0] + dstc_norm(sum[1]) / count[1]};
}

/* Returns the finger's noise: what the fits leave. */
static float fit_all(const dstc_preamble *self, const dstc_cf32 *symbols, finger_fit *fits)
{
    float energy = 0, explained = 0;
    for (size_t n = 0; n < SYMBOLS; n++)
        energy += dstc_norm(symbols[n]);
    for (size_t position = 0; position < self->transmitters; position++) {
        fits[position] = fit_finger(self, symbols, position);
        explained += fits[position].energy;
    }
    return fmaxf(energy - explained, LEAST_NOISE * energy) /
           (float)(SYMBOLS - 2 * self->transmitters);
}

dstc_preamble_reading dstc_preamble_read(dstc_preamble *preamble, const dstc_cf32 *samples)
{
    const dstc_chip_frame *frame = &preamble->modem.frame;
    bool *fingers = preamble->modem.usable;
    dstc_chip_modem_receive(&preamble->modem, samples, NULL, preamble->symbols);
    dstc_preamble_reading reading = {.fingers = fingers};
    float energy[DSTC_CELL_RELAYS] = {0}, strongest[DSTC_CELL_RELAYS] = {0};
    dstc_cf32 report[DSTC_CELL_RELAYS] = {0};
    for (size_t finger = 0; finger < frame->fingers; finger++) {
        finger_fit fits[DSTC_CELL_RELAYS];
        const float noise = fit_all(preamble, preamble->symbols + finger * SYMBOLS, fits);
        fingers[finger] = finger >= frame->early && finger < frame->fingers - frame->early;
        if (fingers[finger])
            reading.noise += noise / (float)(frame->fingers - 2 * frame->early);
        for (size_t position = 0; position < preamble->transmitters; position++) {
            const finger_fit *fit = &fits[position];
            dstc_spread_link *link = &reading.link[position];
            const float score = fit->energy / noise;
            if (!(score > PATH_SCORE && isfinite(score)))
                continue;
            fingers[finger] = true;
            reading.possible |= score > POSSIBLE_SCORE;
            reading.present |= score > PRESENT_SCORE;
            link->present |= score > PRESENT_SCORE;
            energy[position] += (fit->energy - 2 * noise) / SYMBOLS;
            report[position] += fit->header * conjf(fit->training);
            if (fit->energy > strongest[position]) {
                strongest[position] = fit->energy;
                link->delay = (float)finger - (float)frame->early;
            }
        }
    }
    for (size_t position = 0; position < preamble->transmitters; position++) {
        dstc_spread_link *link = &reading.link[position];
        link->power = energy[position] / preamble->source_energy;
        link->snr = energy[position] / reading.noise;
        link->heard_snr = (float)dstc_reported_snr(report[position]);
    }
    return reading;
}
