/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The destination of every OFDM scheme: it pairs each received block with its reference, and hands
 * both to the combiner, a segment of the frame at a time. */
#include "detect/combiner.h"
#include "detect/constellation.h"
#include "scheme/genie_channel.h"
#include "scheme/ofdm.h"
#include "settings/traits.h"
#include "training/training.h"

enum {
    /* Enough to measure a subcarrier's noise, and few enough to stay in the cache. */
    SEGMENT_BLOCKS = 64,
    SEGMENT_CODEWORDS = 512, /* at least, where subcarriers are few */
    MAX_REFINEMENTS = 2      /* a third gains nothing, and frames that fail would all pay for it */
};

/* With `feedback`, how much of its weight an earlier block keeps at each step. */
static const float FORGETTING = 0.9F;

/* The k of detect/noise_map.h, as fitted to counts of errors. It is under the 1/2 of theory because
 * a subcarrier's gain holds still, and is more with feedback, whose errors spoil the reference. */
static const float PLAIN_PRODUCT = 0.42F, FEEDBACK_PRODUCT = 0.8F;

/* Log-odds that a bit is right although the previous block's decision, which its reference uses,
 * was wrong. */
static const float SURVIVES_NORM = 1.5F, SURVIVES_FEEDBACK = 4;

/* Refining stops once a correction of the channel estimate is under this share of the noise. */
static const float REFINED = 0.04F;

/* One phase. A block here is one for each image. */
typedef struct {
    dstc_reader *reader;
    dstc_training *training;
    float *received;          /* a ring of `ring` blocks */
    float *reference, *spare; /* for references that are neither trained nor received */
} branch;

typedef struct {
    dstc_ofdm_plan plan;
    size_t floats;        /* in a block of all images */
    size_t segment, ring; /* in blocks; the second is a power of two */
    float noise_gain;     /* a subcarrier's noise over N0 */
    bool measures, refines, tracks;
    bool feedback, scaled; /* either makes a differential reference depend on decisions */
    dstc_combiner *combiner;
    dstc_codewords *words;
    dstc_genie_channel *genie;
    dstc_constellation *constellation;
    dstc_cf32 *symbols;                    /* NULL unless they are wanted */
    float *norms, *factors;                /* rows: 1 / |V| of the block before, and scratch */
    branch receiver[2][DSTC_MAX_COPIES]; /* by waveform */

    /* The frame in hand. */
    dstc_branch heard[DSTC_MAX_BRANCHES];
    branch *branch[DSTC_MAX_BRANCHES];
    size_t count;
    float memory; /* the blocks' worth of weight in a differential reference */
    float reference_noise;
} destination;

static const dstc_image_gains *image_gains(dstc_pool *pool, const dstc_waveform *waveform,
                                           const dstc_settings *settings)
{
    dstc_image_gains *gains = DSTC_NEW(pool, dstc_image_gains, waveform->carriers);
    for (size_t n = 0; gains && n < waveform->carriers; n++)
        for (unsigned image = 0; image < dstc_images(settings); image++) {
            const double weight = dstc_image_weight(waveform, settings, n, image);
            gains[n].residual += (float)weight;
            gains[n].metric +=
                (float)(weight * weight * dstc_image_power(waveform, settings, n, image));
            gains[n].product += (float)(weight * weight);
        }
    return gains;
}

/* Most codes spread each relay's noise evenly over a block. Where they do not, the noise is
 * strongest where the signal is, by about a fifth on Rayleigh links. The coherent detector is told
 * each pair's noise, and evens that out. */
static float forwarded_gain(const dstc_ofdm_plan *plan, const dstc_settings *settings)
{
    const bool pairs = plan->code->pairs_differ && plan->detector != DSTC_COHERENT;
    return pairs || dstc_traits_of(settings)->repeats_blocks ? 1.2F : 1;
}

static void create_branch(destination *self, dstc_pool *pool, const dstc_layout *layout,
                          dstc_phase phase, branch *made)
{
    const dstc_ofdm_plan *plan = &self->plan;
    *made = (branch){.reader = dstc_reader_create(pool, plan, &layout->settings, phase),
                     .received = DSTC_NEW(pool, float, (self->ring * self->floats)),
                     .reference = DSTC_NEW(pool, float, self->floats),
                     .spare = DSTC_NEW(pool, float, self->floats)};
    if (plan->detector == DSTC_TRAINING)
        made->training = dstc_training_create(pool, plan, layout, phase, self->segment);
}

static void *create(dstc_pool *pool, const dstc_layout *layout, unsigned user)
{
    (void)user;
    const dstc_settings *settings = &layout->settings;
    destination *self = DSTC_NEW(pool, destination, 1);
    if (!self || !dstc_ofdm_plan_init(&self->plan, pool, layout))
        return NULL;
    const dstc_ofdm_plan *plan = &self->plan;
    const bool differential = plan->detector == DSTC_DIFFERENTIAL;
    const size_t longest = DSTC_MAX(SEGMENT_BLOCKS, SEGMENT_CODEWORDS / plan->carriers);
    self->floats = dstc_images(settings) * plan->block_floats;
    self->segment = dstc_ceil_div(plan->blocks, dstc_ceil_div(plan->blocks, longest));
    self->noise_gain = (float)plan->carriers / (float)plan->waveform[0].size;
    self->measures = settings->weighting == DSTC_WEIGHTING_MEASURED;
    self->refines = self->measures && plan->detector == DSTC_TRAINING;
    self->tracks = settings->radio && plan->detector == DSTC_TRAINING;
    self->feedback = differential && settings->feedback;
    self->scaled = differential && dstc_code_is_scaled(plan->code);
    self->ring = self->refines ? (size_t)1 << (ilogb((double)self->segment) + 1) : 4;

    const float product = !differential ? 0 : self->feedback ? FEEDBACK_PRODUCT : PLAIN_PRODUCT;
    const dstc_noise_shape shape = {plan->code,
                                    plan->carriers,
                                    self->segment,
                                    product,
                                    forwarded_gain(plan, settings),
                                    image_gains(pool, &plan->waveform[0], settings)};
    self->combiner = dstc_combiner_create(pool, &shape, dstc_images(settings),
                                          2 * (size_t)settings->antennas, self->measures);
    self->words = dstc_codewords_create(pool, plan->code, plan->carriers);
    self->constellation = dstc_constellation_create(pool, plan->code, plan->carriers);
    self->norms = DSTC_NEW(pool, float, plan->width);
    self->factors = DSTC_NEW(pool, float, plan->width);
    if (plan->detector == DSTC_COHERENT)
        self->genie = dstc_genie_channel_create(pool, plan, layout);
    for (dstc_phase phase = 0; phase < 2; phase++)
        for (size_t antenna = 0; antenna < settings->antennas; antenna++)
            create_branch(self, pool, layout, phase, &self->receiver[phase][antenna]);
    return dstc_pool_ok(pool) ? self : NULL;
}

static float *received_at(const destination *self, size_t i, size_t block)
{
    return self->branch[i]->received + (block & (self->ring - 1)) * self->floats;
}

static const float *reference_at(const destination *self, size_t i, size_t block)
{
    const branch *from = self->branch[i];
    if (from->training)
        return dstc_training_reference(from->training, block);
    const bool computed = self->genie || self->feedback || self->scaled || block == 0;
    return computed ? from->reference : received_at(self, i, block - 1);
}

static void read_block(destination *self, size_t block)
{
    const dstc_ofdm_plan *plan = &self->plan;
    for (size_t i = 0; i < self->count; i++)
        dstc_reader_block(self->branch[i]->reader,
                          dstc_block_symbol(plan, self->heard[i].waveform, block),
                          received_at(self, i, block));
}

static void use_true_channel(destination *self, size_t block)
{
    for (size_t i = 0; i < self->count; i++) {
        const dstc_branch *heard = &self->heard[i];
        dstc_genie_channel_reference(self->genie, heard->waveform, block,
                                     1 + heard->forwarded / heard->noise,
                                     self->branch[i]->reference, received_at(self, i, block));
    }
}

/* The next block's reference is the one just received, over its codeword's norm. With feedback,
 * that is only a share of it, and the rest is the old reference times the decided codeword. */
static void step_references(destination *self, size_t block)
{
    if (self->feedback)
        self->memory = 1 + FORGETTING * self->memory;
    const float share = 1 / self->memory;
    for (size_t i = 0; i < self->count; i++) {
        branch *from = self->branch[i];
        float *next = from->spare;
        for (size_t at = 0; at < self->floats; at += self->plan.block_floats) {
            dstc_codewords_apply(self->words, false, from->reference + at, 1 - share, next + at);
            dstc_codewords_settle(self->words, next + at, received_at(self, i, block) + at, share);
        }
        from->spare = from->reference;
        from->reference = next;
    }
    if (self->measures)
        self->reference_noise = (1 - share) * (1 - share) * self->reference_noise + share * share;
}

/* With codewords of several norms, the reference's noise is divided by the last one's, and then
 * multiplied by this one's. */
static void allow_for_norms(destination *self, size_t place)
{
    const float *inverse = dstc_codewords_inverse_norms(self->words), noise = self->reference_noise;
    for (size_t n = 0; n < self->plan.carriers; n++) {
        const float ratio = self->norms[n] / inverse[n];
        self->factors[n] = (1 + noise) / (1 + noise * ratio * ratio);
        self->norms[n] = inverse[n];
    }
    dstc_combiner_scale(self->combiner, place, self->factors);
}

static void record_symbols(destination *self, size_t block)
{
    const dstc_ofdm_plan *plan = &self->plan;
    for (size_t i = 0; i < self->count; i++)
        for (size_t at = 0; at < self->floats; at += plan->block_floats)
            dstc_constellation_add(
                self->constellation, self->words, self->heard[i].waveform == DSTC_PHASE_RELAYS,
                received_at(self, i, block) + at, reference_at(self, i, block) + at,
                1 / (self->heard[i].noise + self->heard[i].forwarded));
    dstc_constellation_finish(self->constellation, self->words,
                              self->symbols + block * plan->code->symbols * plan->carriers);
}

/* Gives the combiner a block, as number `place` of its segment. */
static void correlate(destination *self, size_t block, size_t place)
{
    for (size_t i = 0; i < self->count; i++)
        dstc_combiner_set(self->combiner, i, place, received_at(self, i, block),
                          reference_at(self, i, block), self->reference_noise);
}

/* Does all that needs a block's decisions before the next block can be detected. */
static void decide(destination *self, size_t block, size_t place, float *soft)
{
    dstc_combiner_soft_bits(self->combiner, place, soft);
    dstc_codewords_decide(self->words, soft);
    if (self->symbols)
        record_symbols(self, block);
    if (self->scaled && self->measures)
        allow_for_norms(self, place);
    if (self->scaled || self->feedback)
        step_references(self, block);
    for (size_t i = 0; self->tracks && i < self->count; i++)
        dstc_training_track(self->branch[i]->training, block, self->words,
                            received_at(self, i, block));
}

/* Estimates the channel anew from the segment's data. Returns the size of the correction. */
static float refine(destination *self, size_t start, size_t blocks)
{
    for (size_t place = 0; place < blocks; place++) {
        dstc_codewords_assume(self->words, dstc_combiner_expect(self->combiner, place));
        for (size_t i = 0; i < self->count; i++) {
            const dstc_noise_map *noise = dstc_combiner_noise(self->combiner, i);
            dstc_training_learn(self->branch[i]->training, start + place, self->words,
                                received_at(self, i, start + place),
                                dstc_noise_map_residuals(noise, place),
                                dstc_noise_map_trust(noise, place));
        }
    }
    float correction = 0;
    for (size_t i = 0; i < self->count; i++)
        correction = fmaxf(correction, dstc_training_refine(self->branch[i]->training));
    for (size_t place = 0; place < blocks; place++)
        correlate(self, start + place, place);
    return correction;
}

static void measure(destination *self, size_t start, size_t blocks)
{
    bool certain = dstc_combiner_measure(self->combiner, blocks);
    for (size_t round = 0; self->refines && !certain && round < MAX_REFINEMENTS; round++) {
        const float correction = refine(self, start, blocks);
        certain = dstc_combiner_measure(self->combiner, blocks);
        if (correction < REFINED)
            break;
    }
}

static void detect_segment(destination *self, size_t start, size_t blocks, float *soft)
{
    dstc_noise_prior priors[DSTC_MAX_BRANCHES];
    for (size_t i = 0; i < self->count; i++) {
        const dstc_branch *heard = &self->heard[i];
        const float noise = heard->noise + heard->forwarded;
        /* Where the reference's noise is not followed, it is taken to double the total. */
        const bool doubled = !self->measures && self->plan.detector != DSTC_COHERENT;
        priors[i] = (dstc_noise_prior){heard->waveform == DSTC_PHASE_RELAYS,
                                       noise * self->noise_gain * (doubled ? 2.0F : 1.0F),
                                       heard->forwarded / noise};
    }
    dstc_combiner_start(self->combiner, priors, self->count);
    const bool decides = self->tracks || self->feedback || self->scaled || self->symbols;
    read_block(self, start);
    for (size_t place = 0; place < blocks; place++) {
        /* Loading a block that has only just been stored would stall the processor. */
        if (place + 1 < blocks)
            read_block(self, start + place + 1);
        if (self->genie)
            use_true_channel(self, start + place);
        correlate(self, start + place, place);
        if (decides)
            decide(self, start + place, place, soft);
    }
    if (self->measures)
        measure(self, start, blocks);
    for (size_t place = 0; place < blocks; place++, soft += self->plan.block_bits) {
        dstc_combiner_soft_bits(self->combiner, place, soft);
        if (self->measures && (self->scaled || self->feedback) && start + place > 0)
            dstc_codewords_limit(self->words, soft - self->plan.block_bits, self->scaled,
                                 self->scaled ? SURVIVES_NORM : SURVIVES_FEEDBACK, soft);
    }
}

static void run(destination *self, const dstc_branch *heard, size_t count, bool is_samples,
                float *soft)
{
    const dstc_ofdm_plan *plan = &self->plan;
    memcpy(self->heard, heard, count * sizeof *heard);
    self->count = count;
    for (size_t i = 0; i < count; i++) {
        const branch *from = self->branch[i] =
            &self->receiver[heard[i].waveform][dstc_branch_antenna(heard, i)];
        dstc_reader_open(from->reader, heard[i].signal, is_samples);
        if (plan->detector == DSTC_DIFFERENTIAL)
            dstc_reader_block(from->reader, 0, from->reference);
        else if (plan->detector == DSTC_TRAINING)
            dstc_training_estimate(from->training, from->reader);
    }
    self->memory = 1;
    self->reference_noise = self->measures && plan->detector == DSTC_DIFFERENTIAL ? 1 : 0;
    for (size_t n = 0; n < plan->carriers; n++)
        self->norms[n] = 1;
    for (size_t start = 0; start < plan->blocks; start += self->segment)
        detect_segment(self, start, DSTC_MIN(self->segment, plan->blocks - start),
                       soft + start * plan->block_bits);
}

static void execute(void *state, const dstc_branch *heard, size_t count, float *soft)
{
    run(state, heard, count, true, soft);
}

static void detect(void *state, const dstc_branch *heard, size_t count, float *soft)
{
    run(state, heard, count, false, soft);
}

static void demodulate(void *state, dstc_phase phase, const dstc_cf32 *samples, dstc_cf32 *symbols)
{
    destination *self = state;
    dstc_reader_demodulate(self->receiver[phase]->reader, samples, symbols);
}

static void reveal(void *state, const dstc_truth *truth)
{
    destination *self = state;
    if (self->genie)
        dstc_genie_channel_reveal(self->genie, truth);
}

static size_t codeword_errors(void *state, const uint8_t *coded, const float *soft)
{
    destination *self = state;
    size_t errors = 0;
    for (size_t at = 0; at < self->plan.blocks * self->plan.block_bits; at += self->plan.block_bits)
        errors += dstc_codewords_errors(self->words, coded + at, soft + at);
    return errors;
}

static size_t inspect(void *state, dstc_cf32 *symbols)
{
    destination *self = state;
    self->symbols = symbols;
    return self->plan.blocks * self->plan.carriers * self->plan.code->symbols;
}

const dstc_destination_methods dstc_ofdm_destination = {create, execute,         demodulate, detect,
                                                        reveal, codeword_errors, inspect};
