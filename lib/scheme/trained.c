/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `detector = training`: each block's reference is an estimate of the channel.
 *
 * Most channels hold still for a frame, so that is assumed first, which costs least. If the frame
 * then shows signs of motion or of spoilt pilots, or has midambles, the channel is tracked. */
#include "scheme/branch_set.h"
#include "settings/traits.h"
#include "training/tracker.h"

/* In each case one more gained nothing in trials, and frames that fail would all pay for it. */
enum {
    MAX_REFINEMENTS = 2, /* of a still estimate */
    FORWARD_ROUNDS = 2,  /* decisions on each block in the tracker's first pass */
    TRACKED_PASSES = 3   /* after that */
};

/* Refining stops once a correction of the estimate is under this share of the noise. */
static const float NEGLIGIBLE_CORRECTION = 0.04F;

/* Signs that a still channel does not explain a frame: see dstc_still_fit. A drift of this share
 * costs 0.13 dB. The data's noise may exceed the pilots' by the second ratio through chance, and
 * the pilots' the data's by the third. Near their thresholds, still channels pass one of these in
 * about one aligned frame of a hundred, which only costs time. */
static const float LEAST_DRIFT = 0.03F, DATA_NOISE_RATIO = 1.6F, PILOT_NOISE_RATIO = 3;

typedef struct {
    dstc_still_estimate *still;
    dstc_tracker *tracker; /* NULL if the profile never tracks */
} estimates;

typedef struct {
    dstc_branch_set *set;
    bool follows_phase, can_track;
    estimates all[2][DSTC_MAX_COPIES]; /* by waveform and antenna */

    /* The frame in hand. */
    estimates branch[DSTC_MAX_BRANCHES];
    bool may_move, has_spoilt_pilots;
    dstc_tracking tracking;
} trained;

static void *create(dstc_pool *pool, const dstc_layout *layout, dstc_branch_set *set)
{
    const dstc_settings *settings = &layout->settings;
    trained *self = DSTC_NEW(pool, trained, 1);
    if (!self)
        return NULL;
    self->set = set;
    self->follows_phase = settings->radio;
    /* Mean weights are the papers' receiver. And a single carrier says too little in one block. */
    self->can_track = dstc_traits_of(settings)->prefix && (set->measures || settings->midamble);
    for (dstc_phase phase = 0; phase < 2; phase++) {
        const dstc_pilots *pilots = dstc_pilots_create(pool, &set->plan, layout, phase);
        for (size_t antenna = 0; pilots && antenna < settings->antennas; antenna++)
            self->all[phase][antenna] = (estimates){
                dstc_still_create(pool, pilots, settings, set->segment),
                self->can_track ? dstc_tracker_create(pool, pilots, set->segment) : NULL};
    }
    return self;
}

static void correlate_still(trained *self, size_t block, const float **references)
{
    for (size_t i = 0; i < self->set->count; i++)
        references[i] = dstc_still_reference(self->branch[i].still, block);
    dstc_branch_set_correlate(self->set, block, references, 0);
}

/* Free-running nodes have measured a branch's noise. For aligned ones it is only a guess. */
static void look_for_signs(trained *self, size_t branch, const dstc_still_fit *fit)
{
    const float expected = isnan(fit->pilot_noise) && self->follows_phase
                               ? dstc_branch_noise(self->set, branch)
                               : fit->pilot_noise;
    self->may_move |= fit->drift > LEAST_DRIFT || fit->noise > DATA_NOISE_RATIO * expected;
    self->has_spoilt_pilots |= fit->pilot_noise > PILOT_NOISE_RATIO * fit->noise;
}

/* Estimates a still channel anew from the segment's data. Returns the size of the correction. */
static float refine(trained *self, size_t start, size_t blocks)
{
    dstc_branch_set *set = self->set;
    for (size_t place = 0; place < blocks; place++) {
        dstc_codewords_assume(set->words, dstc_combiner_expect(set->combiner, place));
        for (size_t i = 0; i < set->count; i++) {
            const dstc_noise_map *noise = dstc_combiner_noise(set->combiner, i);
            dstc_still_learn(
                self->branch[i].still, start + place, (float)place - (float)(blocks - 1) / 2,
                set->words, dstc_branch_block(set, i, start + place),
                dstc_noise_map_residuals(noise, place), dstc_noise_map_trust(noise, place));
        }
    }
    float correction = 0;
    for (size_t i = 0; i < set->count; i++) {
        const dstc_still_fit fit = dstc_still_refine(self->branch[i].still);
        if (!dstc_combiner_is_swamped(set->combiner, i))
            look_for_signs(self, i, &fit);
        correction = fmaxf(correction, fit.correction);
    }
    const float *references[DSTC_MAX_BRANCHES];
    for (size_t block = start; block < start + blocks; block++)
        correlate_still(self, block, references);
    return correction;
}

static void measure_still(trained *self, size_t start, size_t blocks)
{
    bool certain = dstc_branch_set_measure(self->set, blocks), hopeless = true;
    for (size_t i = 0; !certain && i < self->set->count; i++)
        hopeless &= dstc_combiner_is_swamped(self->set->combiner, i);
    for (size_t round = 0; !certain && !hopeless && round < MAX_REFINEMENTS; round++) {
        const float correction = refine(self, start, blocks);
        certain = dstc_branch_set_measure(self->set, blocks);
        if (correction < NEGLIGIBLE_CORRECTION)
            break;
    }
}

static void detect_still(trained *self, float *soft)
{
    dstc_branch_set *set = self->set;
    for (size_t start = 0; start < set->plan.blocks; start += set->segment) {
        const size_t blocks = dstc_branch_set_start(set, start);
        for (size_t block = start; block < start + blocks; block++) {
            const float *references[DSTC_MAX_BRANCHES];
            dstc_branch_set_read(set, block);
            correlate_still(self, block, references);
            if (self->follows_phase || set->symbols)
                dstc_branch_set_decide(set, block, references);
            for (size_t i = 0; self->follows_phase && i < set->count; i++)
                dstc_still_follow_phase(self->branch[i].still, block, set->words,
                                        dstc_branch_block(set, i, block));
        }
        measure_still(self, start, blocks);
        dstc_branch_set_finish(set, start, blocks, soft);
    }
}

/* Ends a pass of the trackers. */
static void smooth(trained *self)
{
    self->tracking.doppler = 0;
    for (size_t i = 0; i < self->set->count; i++)
        self->tracking.doppler =
            fmaxf(self->tracking.doppler, dstc_tracker_smooth(self->branch[i].tracker));
}

/* The trackers learn from the codewords in the set's `words`. */
static void learn(trained *self, size_t block, bool are_means)
{
    const dstc_branch_set *set = self->set;
    for (size_t i = 0; i < set->count; i++) {
        const dstc_noise_map *noise = dstc_combiner_noise(set->combiner, i);
        dstc_tracker_learn(
            self->branch[i].tracker, block, set->words, dstc_branch_block(set, i, block),
            are_means ? dstc_noise_map_residuals(noise, block % set->segment) : NULL);
    }
}

static void decide_and_learn(trained *self, size_t block)
{
    dstc_branch_set *set = self->set;
    const float *references[DSTC_MAX_BRANCHES];
    for (size_t i = 0; i < set->count; i++) {
        float error;
        references[i] = dstc_tracker_predict(self->branch[i].tracker, block, &error);
        dstc_combiner_set(set->combiner, i, block % set->segment, dstc_branch_block(set, i, block),
                          references[i], error / dstc_branch_noise(set, i));
    }
    dstc_branch_set_decide(set, block, references);
    learn(self, block, false);
}

/* The first pass: each block is decided with the channel that those before it predict. */
static void track_forward(trained *self)
{
    dstc_branch_set *set = self->set;
    for (size_t i = 0; i < set->count; i++)
        dstc_tracker_start(self->branch[i].tracker, dstc_branch_reader(set, i),
                           self->branch[i].still, dstc_branch_noise(set, i));
    for (size_t block = 0; block < set->plan.blocks; block++) {
        if (block % set->segment == 0)
            dstc_branch_set_start(set, block);
        dstc_branch_set_read(set, block);
        for (size_t round = 0; round < FORWARD_ROUNDS; round++)
            decide_and_learn(self, block);
    }
    smooth(self);
}

/* Detects the frame with the smoothed estimates. Unless this is the `last` pass, the trackers learn
 * from segments whose decisions are in doubt. Returns true if none was, and so `soft` is written.
 */
static bool detect_tracked(trained *self, bool last, float *soft)
{
    dstc_branch_set *set = self->set;
    bool finished = true;
    for (size_t start = 0; start < set->plan.blocks; start += set->segment) {
        const size_t blocks = dstc_branch_set_start(set, start);
        for (size_t block = start; block < start + blocks; block++) {
            const float *references[DSTC_MAX_BRANCHES];
            dstc_branch_set_read(set, block);
            for (size_t i = 0; i < set->count; i++)
                references[i] = dstc_tracker_reference(self->branch[i].tracker, block);
            dstc_branch_set_correlate(set, block, references, 0);
            if (set->symbols)
                dstc_branch_set_decide(set, block, references);
        }
        if (dstc_branch_set_measure(set, blocks) || last) {
            dstc_branch_set_finish(set, start, blocks, soft);
            continue;
        }
        finished = false;
        for (size_t place = 0; place < blocks; place++) {
            dstc_codewords_assume(set->words, dstc_combiner_expect(set->combiner, place));
            learn(self, start + place, true);
        }
    }
    return finished;
}

static void detect(void *state, float *soft)
{
    trained *self = state;
    const dstc_branch_set *set = self->set;
    for (size_t i = 0; i < set->count; i++) {
        self->branch[i] = self->all[set->branch[i].waveform][set->antenna[i]];
        dstc_still_start(self->branch[i].still, dstc_branch_reader(set, i));
    }
    self->may_move = self->has_spoilt_pilots = false;
    self->tracking = (dstc_tracking){false, self->can_track ? 0 : NAN};
    const bool has_midambles = dstc_head_count(&set->plan) > 1;
    if (!has_midambles)
        detect_still(self, soft);
    if (!self->can_track || !(has_midambles || self->may_move || self->has_spoilt_pilots))
        return;

    track_forward(self);
    self->tracking.followed =
        has_midambles || self->has_spoilt_pilots || self->tracking.doppler > 0;
    for (size_t pass = 1; self->tracking.followed; pass++) {
        if (detect_tracked(self, pass == TRACKED_PASSES, soft))
            break;
        smooth(self);
    }
}

static dstc_tracking tracking(const void *state)
{
    return ((const trained *)state)->tracking;
}

static void track_again(void *state, const uint8_t *coded, float *soft)
{
    trained *self = state;
    dstc_branch_set *set = self->set;
    for (size_t block = 0; block < set->plan.blocks; block++) {
        if (block % set->segment == 0)
            dstc_branch_set_start(set, block);
        dstc_branch_set_read(set, block);
        for (size_t i = 0; i < set->count; i++)
            dstc_tracker_reference(self->branch[i].tracker, block);
        dstc_codewords_choose(set->words, coded + block * set->plan.block_bits);
        learn(self, block, false);
    }
    smooth(self);
    detect_tracked(self, true, soft);
}

const dstc_detector_methods dstc_training_detector = {
    .create = create, .detect = detect, .tracking = tracking, .track_again = track_again};
