/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "scheme/branch_set.h"

#include "settings/traits.h"

enum {
    /* Enough to measure a subcarrier's noise, and few enough to stay in the cache. */
    SEGMENT_BLOCKS = 64,
    SEGMENT_CODEWORDS = 512 /* at least, where subcarriers are few */
};

/* The k of detect/noise_map.h for differential detection, as fitted to counts of errors. It is
 * under the 1/2 of theory because a subcarrier's gain holds still. It is more with feedback, whose
 * errors spoil the reference. */
static const float NOISE_PRODUCT = 0.42F, NOISE_PRODUCT_WITH_FEEDBACK = 0.8F;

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

static dstc_combiner *create_combiner(const dstc_branch_set *self, dstc_pool *pool,
                                      const dstc_settings *settings)
{
    const dstc_ofdm_plan *plan = &self->plan;
    const float product = settings->feedback ? NOISE_PRODUCT_WITH_FEEDBACK : NOISE_PRODUCT;
    const dstc_noise_shape shape = {plan->code,
                                    plan->carriers,
                                    self->segment,
                                    plan->detector == DSTC_DIFFERENTIAL ? product : 0,
                                    forwarded_gain(plan, settings),
                                    image_gains(pool, &plan->waveform[0], settings),
                                    dstc_fec_copies(settings->fec)};
    return dstc_combiner_create(pool, &shape, dstc_images(settings), 2 * (size_t)settings->antennas,
                                self->measures);
}

/* An LDPC code needs a little more than its rate in information, and the other subcarriers of a
 * fading channel hold over half of theirs. The other codes can be broken by one bad subcarrier. */
static float enough_safe(const dstc_coder_shape *bits)
{
    const float rate = (float)bits->data_bits / (float)bits->coded_bits;
    return bits->fec == DSTC_LDPC ? fmaxf(0.4F, rate - 0.25F) : 1;
}

bool dstc_branch_set_init(dstc_branch_set *set, dstc_pool *pool, const dstc_layout *layout)
{
    const dstc_settings *settings = &layout->settings;
    const dstc_ofdm_plan *plan = &set->plan;
    if (!dstc_ofdm_plan_init(&set->plan, pool, layout))
        return false;
    const size_t longest = DSTC_MAX(SEGMENT_BLOCKS, SEGMENT_CODEWORDS / plan->carriers);
    set->floats = dstc_images(settings) * plan->block_floats;
    set->segment = dstc_ceil_div(plan->blocks, dstc_ceil_div(plan->blocks, longest));
    set->noise_gain = (float)plan->carriers / (float)plan->waveform[0].size;
    set->measures = settings->weighting == DSTC_WEIGHTING_MEASURED;
    set->enough_safe = enough_safe(&layout->bits);
    /* Refining an estimate goes over the segment's blocks again. */
    const bool rereads = set->measures && plan->detector == DSTC_TRAINING;
    set->ring = rereads ? (size_t)1 << (ilogb((double)set->segment) + 1) : 4;
    set->combiner = create_combiner(set, pool, settings);
    set->scratch = DSTC_NEW(pool, float, plan->block_bits);
    set->words = dstc_codewords_create(pool, plan->code, plan->carriers);
    set->constellation = dstc_constellation_create(pool, plan->code, plan->carriers);
    for (size_t antenna = 0; antenna < settings->antennas; antenna++)
        for (dstc_phase phase = 0; phase < 2; phase++) {
            set->readers[phase][antenna] = dstc_reader_create(pool, plan, settings, phase);
            set->received[2 * antenna + phase] = DSTC_NEW(pool, float, (set->ring * set->floats));
        }
    return dstc_pool_ok(pool);
}

void dstc_branch_set_open(dstc_branch_set *set, const dstc_branch *branches, size_t count,
                          bool is_samples)
{
    set->count = count;
    for (size_t i = 0; i < count; i++) {
        set->branch[i] = branches[i];
        set->antenna[i] = dstc_branch_antenna(branches, i);
        dstc_reader_open(dstc_branch_reader(set, i), branches[i].signal, is_samples);
    }
}

static bool is_relayed(const dstc_branch_set *self, size_t branch)
{
    return self->branch[branch].waveform == DSTC_PHASE_RELAYS;
}

static void load_block(dstc_branch_set *self, size_t block)
{
    for (size_t i = 0; i < self->count; i++)
        dstc_reader_block(dstc_branch_reader(self, i),
                          dstc_block_symbol(&self->plan, self->branch[i].waveform, block),
                          dstc_branch_block(self, i, block));
}

size_t dstc_branch_set_start(dstc_branch_set *set, size_t start)
{
    /* Where the reference's noise is not measured, it is taken to double the total. */
    const bool doubled = !set->measures && set->plan.detector != DSTC_COHERENT;
    dstc_noise_prior priors[DSTC_MAX_BRANCHES];
    for (size_t i = 0; i < set->count; i++) {
        const dstc_branch *branch = &set->branch[i];
        priors[i] = (dstc_noise_prior){is_relayed(set, i),
                                       dstc_branch_noise(set, i) * (doubled ? 2.0F : 1.0F),
                                       branch->forwarded / (branch->noise + branch->forwarded)};
    }
    dstc_combiner_start(set->combiner, priors, set->count);
    load_block(set, start);
    return DSTC_MIN(set->segment, set->plan.blocks - start);
}

/* Keeps one block ahead. Loading a block that has only just been stored would stall the processor.
 */
void dstc_branch_set_read(dstc_branch_set *set, size_t block)
{
    if (block + 1 < set->plan.blocks && (block + 1) % set->segment != 0)
        load_block(set, block + 1);
}

void dstc_branch_set_correlate(dstc_branch_set *set, size_t block, const float *const *references,
                               float reference_noise)
{
    for (size_t i = 0; i < set->count; i++)
        dstc_combiner_set(set->combiner, i, block % set->segment, dstc_branch_block(set, i, block),
                          references[i], reference_noise);
}

void dstc_branch_set_decide(dstc_branch_set *set, size_t block, const float *const *references)
{
    const dstc_ofdm_plan *plan = &set->plan;
    const float *best = dstc_combiner_best(set->combiner, block % set->segment);
    if (best) {
        dstc_codewords_assume(set->words, best);
    } else {
        dstc_combiner_soft_bits(set->combiner, block % set->segment, set->scratch);
        dstc_codewords_decide(set->words, set->scratch);
    }
    if (!set->symbols)
        return;
    for (size_t i = 0; i < set->count; i++)
        for (size_t at = 0; at < set->floats; at += plan->block_floats)
            dstc_constellation_add(set->constellation, set->words, is_relayed(set, i),
                                   dstc_branch_block(set, i, block) + at, references[i] + at,
                                   1 / (set->branch[i].noise + set->branch[i].forwarded));
    dstc_constellation_finish(set->constellation, set->words,
                              set->symbols + block * plan->code->symbols * plan->carriers);
}

void dstc_branch_set_finish(dstc_branch_set *set, size_t start, size_t blocks, float *soft)
{
    for (size_t place = 0; place < blocks; place++)
        dstc_combiner_soft_bits(set->combiner, place,
                                soft + (start + place) * set->plan.block_bits);
}
