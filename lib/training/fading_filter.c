/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "training/fading_filter.h"

#include <assert.h>

#include "code/kernels.h"
#include "training/kernels.h"

/* The Doppler frequencies of the slowest and the fastest model that moves, in cycles a frame and
 * cycles a block. At the first, holding still would be wrong by only -28 dB. Beyond the second, a
 * block's own symbols see different channels. */
static const double SLOWEST_CYCLES = 0.03, FASTEST_CYCLES = 0.1;

/* The oscillator's damping ratio. Both 0.05 and 0.4 lost more frames in trials. */
static const double DAMPING = 0.1;

/* A coefficient's power is the mean over this many neighbours on each side too, since one that has
 * faded may come back. */
enum { POWER_REACH = 2 };

/* A power that cannot be told from none is taken to be this share of its uncertainty, or the
 * second share at a delay beyond the link's paths. */
static const float LEAST_POWER = 0.3F, POWER_BEYOND_PATHS = 0.01F;

/* The least noise, over the strongest coefficient's power. It keeps single precision stable. */
static const float LEAST_NOISE_RATIO = 1e-6F;

/* A prediction uses the next pilot too, if it is this near. */
enum { MOST_STEPS_AHEAD = 16 };

typedef enum { AFTER_PILOT, BETWEEN_BLOCKS, BEFORE_PILOT, GAPS } gap;

struct dstc_fading_filter {
    const dstc_kalman_kernels *kernels;
    const dstc_code_kernels *row_kernels;
    bool is_ordered, has_offset;
    size_t coefficients, width, steps, period;
    float gap_length[GAPS];
    dstc_transition transition[DSTC_FADING_MODELS][GAPS];

    /* For each step: two rows each, and a number. */
    float *measured, *estimates, *covariances;
    float *noise;

    float *powers, least_noise;
    float *state[DSTC_FADING_MODELS], *scratch;
    size_t next; /* step */
};

/* Over `time`, for a value and slope of unit variance. The natural frequency gives the slope the
 * variance that it has under Jakes' spectrum. */
static dstc_transition transition_of(double doppler, double time)
{
    const double angle = 2 * M_PI * doppler * M_SQRT1_2 * time, root = sqrt(1 - DAMPING * DAMPING);
    const double decay = exp(-DAMPING * angle);
    const double c = decay * cos(root * angle), s = decay * sin(root * angle) / root;
    const double f11 = c + DAMPING * s, f22 = c - DAMPING * s;
    return (dstc_transition){(float)f11,
                             (float)s,
                             (float)-s,
                             (float)f22,
                             (float)fmax(0, 1 - f11 * f11 - s * s),
                             (float)(s * (f11 - f22)),
                             (float)fmax(0, 1 - f22 * f22 - s * s),
                             1};
}

dstc_fading_filter *dstc_fading_filter_create(dstc_pool *pool, const dstc_fading_shape *shape)
{
    dstc_fading_filter *self = DSTC_NEW(pool, dstc_fading_filter, 1);
    if (!self)
        return NULL;
    const size_t width = dstc_row_width(shape->coefficients), history = 2 * width * shape->steps;
    *self = (dstc_fading_filter){
        .kernels = DSTC_KERNELS(dstc_kalman_kernels, dstc_isa_current()),
        .row_kernels = DSTC_KERNELS(dstc_code_kernels, dstc_isa_current()),
        .is_ordered = shape->is_ordered,
        .coefficients = shape->coefficients,
        .width = width,
        .steps = shape->steps,
        .period = shape->period,
        .gap_length = {shape->after_pilot, shape->between_blocks, shape->before_pilot},
        .measured = DSTC_NEW(pool, float, history),
        .estimates = DSTC_NEW(pool, float, history),
        .covariances = DSTC_NEW(pool, float, history),
        .noise = DSTC_NEW(pool, float, shape->steps),
        .powers = DSTC_NEW(pool, float, width),
        .scratch = DSTC_NEW(pool, float, (DSTC_STATE_ROWS * width))};
    const double slowest = SLOWEST_CYCLES / (double)shape->steps;
    for (size_t model = 0; model < DSTC_FADING_MODELS; model++) {
        const double place = ((double)model - 1) / (DSTC_FADING_MODELS - 2);
        const double cycles = model ? slowest * pow(FASTEST_CYCLES / slowest, place) : 0;
        for (gap kind = 0; kind < GAPS; kind++)
            self->transition[model][kind] =
                transition_of(cycles / shape->between_blocks, self->gap_length[kind]);
        self->state[model] = DSTC_NEW(pool, float, (DSTC_STATE_ROWS * width));
    }
    return dstc_pool_ok(pool) ? self : NULL;
}

static gap gap_before(const dstc_fading_filter *self, size_t step)
{
    const size_t place = step % self->period;
    return place == 0 ? BEFORE_PILOT : place == 1 ? AFTER_PILOT : BETWEEN_BLOCKS;
}

static size_t rows_of(const dstc_fading_filter *self, size_t step)
{
    assert(step < self->steps);
    return 2 * self->width * step;
}

static float noise_of(const dstc_fading_filter *self, size_t step)
{
    return DSTC_MAX(self->noise[step], self->least_noise);
}

void dstc_fading_filter_clear(dstc_fading_filter *filter)
{
    for (size_t step = 0; step < filter->steps; step++)
        filter->noise[step] = INFINITY;
}

void dstc_fading_filter_set_offset(dstc_fading_filter *filter, double offset)
{
    filter->has_offset = true;
    const double cycles = isfinite(offset) ? offset / (2 * M_PI) : 0;
    for (gap kind = 0; kind < GAPS; kind++) {
        const dstc_cf32 turn = dstc_phasor(cycles * filter->gap_length[kind]);
        for (size_t model = 0; model < DSTC_FADING_MODELS; model++)
            filter->transition[model][kind].turn = turn;
    }
}

void dstc_fading_filter_record(dstc_fading_filter *filter, size_t step, const float *measured,
                               float noise)
{
    const bool usable = isfinite(noise);
    filter->noise[step] = usable ? DSTC_MAX(noise, 1e-30F) : INFINITY;
    if (usable)
        memcpy(filter->measured + rows_of(filter, step), measured,
               2 * filter->width * sizeof *measured);
}

/* Writes each coefficient's mean measured power. Returns the noise in that, and sets how many
 * equally good measurements it rests on. */
static float mean_powers(const dstc_fading_filter *self, float *restrict means, float *count)
{
    const size_t width = self->width;
    double precision = 0, squares = 0, used = 0;
    for (size_t step = 0; step < self->steps; step++)
        precision += 1 / (double)self->noise[step];
    memset(means, 0, width * sizeof *means);
    for (size_t step = 0; step < self->steps; step++) {
        if (isinf(self->noise[step]))
            continue;
        const float *measured = self->measured + rows_of(self, step);
        const float share = (float)(1 / (self->noise[step] * precision));
        for (size_t n = 0; n < width; n++)
            means[n] +=
                share * (measured[n] * measured[n] + measured[width + n] * measured[width + n]);
        squares += share * share;
        used++;
    }
    *count = used > 0 ? (float)(1 / squares) : 1;
    return used > 0 ? (float)(used / precision) : 0;
}

/* How many coefficients hold the link's paths: as many as gain most over a threshold, as in
 * Akaike's criterion, and one more. Leaving the rest free would let a band of wrong decisions
 * confirm itself. */
static size_t order_of(const float *means, size_t count, float threshold)
{
    size_t order = 1;
    float gain = 0, best = 0;
    for (size_t k = 0; k < count; k++) {
        gain += means[k] - threshold;
        if (gain > best) {
            best = gain;
            order = k + 1;
        }
    }
    return order + 1;
}

static void estimate_powers(dstc_fading_filter *self)
{
    float count, strongest = 0;
    const float *means = self->scratch;
    const float noise = mean_powers(self, self->scratch, &count);
    const float uncertainty = noise / sqrtf(count);
    const size_t order = self->is_ordered ? order_of(means, self->coefficients, noise + uncertainty)
                                          : self->coefficients;
    for (size_t k = 0; k < self->coefficients; k++) {
        const size_t first = k - DSTC_MIN(k, POWER_REACH);
        const size_t end = DSTC_MIN(k + POWER_REACH + 1, self->coefficients);
        float sum = 0;
        for (size_t n = first; n < end; n++)
            sum += means[n];
        self->powers[k] = k < order
                              ? fmaxf(sum / (float)(end - first) - noise, LEAST_POWER * uncertainty)
                              : POWER_BEYOND_PATHS * uncertainty;
        strongest = DSTC_MAX(strongest, self->powers[k]);
    }
    self->least_noise = LEAST_NOISE_RATIO * strongest;
}

static void reset_state(const dstc_fading_filter *self, float *state)
{
    const size_t row = self->width * sizeof *state;
    memset(state, 0, DSTC_STATE_ROWS * row);
    memcpy(state + DSTC_STATE_P11 * self->width, self->powers, row);
    memcpy(state + DSTC_STATE_P22 * self->width, self->powers, row);
}

void dstc_fading_filter_rewind(dstc_fading_filter *filter)
{
    estimate_powers(filter);
    for (size_t model = 0; model < DSTC_FADING_MODELS; model++)
        reset_state(filter, filter->state[model]);
    filter->next = 0;
}

static void predict(const dstc_fading_filter *self, size_t model, size_t step, const float *from,
                    float *to)
{
    self->kernels->predict(to, from, &self->transition[model][gap_before(self, step)], self->powers,
                           self->width);
}

static float correct(const dstc_fading_filter *self, size_t step, float *state)
{
    if (isinf(self->noise[step]))
        return 0;
    return self->kernels->correct(state, self->measured + rows_of(self, step), noise_of(self, step),
                                  self->width);
}

void dstc_fading_filter_advance(dstc_fading_filter *filter, float costs[DSTC_FADING_MODELS])
{
    for (size_t model = 0; model < DSTC_FADING_MODELS; model++) {
        predict(filter, model, filter->next, filter->state[model], filter->state[model]);
        costs[model] += correct(filter, filter->next, filter->state[model]);
    }
    filter->next++;
}

/* Estimates the steps from `first` to before `end`, from the state before them in `scratch`. */
static void smooth_steps(dstc_fading_filter *self, size_t model, size_t first, size_t end)
{
    const size_t width = self->width, two_rows = 2 * width * sizeof(float);
    float *state = self->scratch;
    for (size_t step = first; step < end; step++) {
        predict(self, model, step, state, state);
        memcpy(self->estimates + rows_of(self, step), state, two_rows);
        memcpy(self->covariances + rows_of(self, step), state + DSTC_STATE_P11 * width, two_rows);
        correct(self, step, state);
    }
    float *adjoint = memset(self->scratch, 0, 2 * two_rows);
    for (size_t step = end; step-- > first;) {
        const size_t at = rows_of(self, step);
        self->kernels->smooth(adjoint, self->estimates + at, self->covariances + at,
                              self->measured + at, noise_of(self, step),
                              &self->transition[model][gap_before(self, step)], width);
    }
}

float dstc_fading_filter_predict(dstc_fading_filter *filter, size_t model)
{
    const size_t step = filter->next, pilot = dstc_round_up(step, filter->period);
    const bool looks_ahead = pilot < filter->steps && pilot - step <= MOST_STEPS_AHEAD;
    memcpy(filter->scratch, filter->state[model], DSTC_STATE_ROWS * filter->width * sizeof(float));
    smooth_steps(filter, model, step, (looks_ahead ? pilot : step) + 1);
    const float *variances = filter->covariances + rows_of(filter, step);
    const float precision = 1 / noise_of(filter, step);
    float error = 0;
    for (size_t k = 0; k < filter->coefficients; k++)
        error += variances[k] / (1 + variances[k] * precision);
    return error;
}

void dstc_fading_filter_smooth(dstc_fading_filter *filter, size_t model)
{
    reset_state(filter, filter->scratch);
    smooth_steps(filter, model, 0, filter->steps);
}

const float *dstc_fading_filter_estimate(const dstc_fading_filter *filter, size_t step)
{
    return filter->estimates + rows_of(filter, step);
}

static dstc_cf32 dot(const dstc_fading_filter *self, const float *a, const float *b)
{
    return self->row_kernels->dot(a, b, 1, self->width);
}

dstc_fading_motion dstc_fading_filter_motion(const dstc_fading_filter *filter)
{
    dstc_fading_motion motion = {1e-30, 0};
    double turning = 0;
    float *change = filter->scratch;
    for (size_t step = 1; step < filter->steps; step++) {
        const float *now = dstc_fading_filter_estimate(filter, step);
        const gap kind = gap_before(filter, step);
        const double time = filter->gap_length[kind];
        memcpy(change, now, 2 * filter->width * sizeof *now);
        filter->row_kernels->multiply(change, dstc_fading_filter_estimate(filter, step - 1),
                                      -filter->transition[0][kind].turn, true, 1, filter->width);
        motion.energy += crealf(dot(filter, now, now));
        motion.change += crealf(dot(filter, change, change)) / (time * time);
        turning += cimagf(dot(filter, change, now)) / time;
    }
    if (filter->has_offset)
        motion.change = fmax(0, motion.change - turning * turning / motion.energy);
    return motion;
}
