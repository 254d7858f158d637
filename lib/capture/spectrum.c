/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dstc/spectrum.h"

#include "dsp/fft.h"

struct dstc_periodogram {
    dstc_pool *pool;
    size_t size, fill; /* samples in a frame, and in the FFT's input so far */
    float *window;
    dstc_fft fft;
};

dstc_periodogram *dstc_periodogram_create(size_t size, dstc_error *error)
{
    if (size < 16 || size > 1 << 20 || size % 2) {
        dstc_fail(error, "a spectrum has an even number of bins, from 16 to 2^20, and not %zu",
                  size);
        return NULL;
    }
    dstc_pool *pool = dstc_pool_create();
    dstc_periodogram *self = DSTC_NEW(pool, dstc_periodogram, 1);
    float *window = DSTC_NEW(pool, float, size);
    const dstc_fft fft = dstc_fft_create(pool, size, DSTC_FORWARD);
    if (!dstc_pool_check(pool, error))
        return NULL;
    /* (1 - cos) has a mean square of 1.5. Alternate signs move the centre to bin size / 2. */
    for (size_t i = 0; i < size; i++)
        window[i] = (float)((i % 2 ? -1 : 1) * (1 - cos(2 * M_PI * (double)i / (double)size)) /
                            (sqrt(1.5) * (double)size));
    *self = (dstc_periodogram){.pool = pool, .size = size, .window = window, .fft = fft};
    return self;
}

void dstc_periodogram_destroy(dstc_periodogram *periodogram)
{
    if (periodogram)
        dstc_pool_destroy(periodogram->pool);
}

size_t dstc_periodogram_execute(dstc_periodogram *periodogram, const dstc_cf32 *samples,
                                size_t count, float *spectra)
{
    dstc_periodogram *self = periodogram;
    size_t written = 0;
    for (size_t i = 0; i < count; i++) {
        self->fft.in[self->fill] =
            dstc_norm(samples[i]) < 1e30F ? samples[i] * self->window[self->fill] : 0;
        if (++self->fill < self->size)
            continue;
        dstc_fft_execute(&self->fft);
        for (size_t bin = 0; bin < self->size; bin++)
            spectra[written * self->size + bin] = dstc_norm(self->fft.out[bin]);
        written++;
        self->fill = 0;
    }
    return written;
}

static int compare_floats(const void *a, const void *b)
{
    const float x = *(const float *)a, y = *(const float *)b;
    return (x > y) - (x < y);
}

/* The value with `share` of the others below it, interpolated. Sorts `values`. */
static float quantile(float *values, size_t count, double share)
{
    qsort(values, count, sizeof *values, compare_floats);
    const double place = share * (double)(count - 1);
    const size_t below = (size_t)place, above = DSTC_MIN(below + 1, count - 1);
    return values[below] + (float)(place - (double)below) * (values[above] - values[below]);
}

/* A tone under a Hann window fills two bins to each side. Bins 4 and 5 away show what is around. */
enum { LOBE = 2, AROUND = 5, NEIGHBOURHOOD = 2 * AROUND + 1 };

static void gather_neighbourhood(const float *spectrum, size_t size, size_t bin,
                                 float near[NEIGHBOURHOOD])
{
    for (size_t i = 0; i < NEIGHBOURHOOD; i++)
        near[i] = spectrum[(bin + AROUND * size + i - AROUND) % size];
}

/* Keeps `list` in falling order of width, and then of power. Returns its new length. */
static size_t insert(dstc_emission *list, size_t length, size_t room, dstc_emission item)
{
    size_t place = length;
    for (; place > 0; place--) {
        const dstc_emission *other = &list[place - 1];
        if (other->width > item.width || (other->width == item.width && other->power >= item.power))
            break;
        if (place < room)
            list[place] = *other;
    }
    if (place < room)
        list[place] = item;
    return DSTC_MIN(length + 1, room);
}

size_t dstc_spectrum_tones(const float *mean, const float *mean_db, size_t size,
                           dstc_emission *tones, size_t most)
{
    /* A mean of eight bins of noise in dB has a deviation of 2 dB. */
    const float threshold_db = 10;
    size_t found = 0;
    for (size_t bin = 0; bin < size; bin++) {
        float near[NEIGHBOURHOOD];
        gather_neighbourhood(mean_db, size, bin, near);
        bool is_peak = true;
        for (int i = 0; i < NEIGHBOURHOOD; i++)
            is_peak &= abs(i - AROUND) < AROUND - 1 ? near[AROUND] >= near[i]
                                                    : near[AROUND] > near[i] + threshold_db;
        if (!is_peak)
            continue;
        gather_neighbourhood(mean, size, bin, near);
        float beside[] = {near[0], near[1], near[NEIGHBOURHOOD - 2], near[NEIGHBOURHOOD - 1]};
        const double floor = quantile(beside, DSTC_COUNT(beside), 0.5);
        double power = 0, moment = 0;
        for (int away = -LOBE; away <= LOBE; away++) {
            const double own = fmax(near[AROUND + away] - floor, 1e-30);
            power += own;
            moment += own * away;
        }
        const double frequency = ((double)bin + moment / power) / (double)size - 0.5;
        found = insert(tones, found, most, (dstc_emission){frequency, 0, power});
    }
    return found;
}

enum { LEAST_SPECTRA = 8 };

/* Each bin's median over the spectra in which something is on, or over all if too few stand out.
 * The median leaves out short impulses. `scratch` has room for 2 * count. */
static void median_while_on(const float *spectra, size_t count, size_t size, float *scratch,
                            float *median)
{
    float *power = scratch, *values = scratch + count;
    for (size_t row = 0; row < count; row++) {
        for (size_t bin = 0; bin < size; bin++)
            power[row] += spectra[row * size + bin];
        values[row] = power[row];
    }
    /* The quantiles 0.05 and 0.15 of a Gaussian lie 0.6 deviations apart, so this is three
     * deviations over the mean of the quiet spectra. */
    const float low = quantile(values, count, 0.05);
    float threshold = low + 8 * (quantile(values, count, 0.15) - low);
    if (!(values[count - LEAST_SPECTRA] > threshold))
        threshold = -INFINITY;
    for (size_t bin = 0; bin < size; bin++) {
        size_t used = 0;
        for (size_t row = 0; row < count; row++)
            if (!(power[row] <= threshold))
                values[used++] = spectra[row * size + bin];
        median[bin] = quantile(values, used, 0.5);
    }
}

static dstc_emission signal_between(const float *spectrum, size_t size, size_t low, size_t high)
{
    double power = 0;
    for (size_t bin = low; bin < high; bin++)
        power += spectrum[bin];
    return (dstc_emission){((double)(low + high) - 1) / 2 / (double)size - 0.5,
                           (double)(high - low) / (double)size, power};
}

/* Runs of bins over `threshold`. A notch narrower than half of a run beside it is only a fade. */
static size_t find_runs(const float *spectrum, size_t size, float threshold, dstc_emission *signals,
                        size_t room)
{
    size_t found = 0, low = 0, high = 0; /* the signal in hand */
    for (size_t start = 0, end; start < size; start = end + 1) {
        for (end = start; end < size && spectrum[end] > threshold;)
            end++;
        if (end == start)
            continue;
        if (high == low || 2 * (start - high) >= DSTC_MAX(end - start, high - low)) {
            if (high > low)
                found = insert(signals, found, room, signal_between(spectrum, size, low, high));
            low = start;
        }
        high = end;
    }
    return high > low ? insert(signals, found, room, signal_between(spectrum, size, low, high))
                      : found;
}

bool dstc_spectrum_signals(const float *spectra, size_t count, size_t size, dstc_emission *signals,
                           size_t *found, dstc_error *error)
{
    const size_t room = *found;
    *found = 0;
    if (count < LEAST_SPECTRA || !size)
        return true;
    dstc_pool *pool = dstc_pool_create();
    float *scratch = DSTC_NEW(pool, float, 2 * count);
    float *median = DSTC_NEW(pool, float, size), *smooth = DSTC_NEW(pool, float, size);
    if (!dstc_pool_check(pool, error))
        return false;
    median_while_on(spectra, count, size, scratch, median);
    /* A running median takes out tones and DC, and fills the narrow notches that fading leaves. */
    for (size_t bin = 0; bin < size; bin++) {
        float near[NEIGHBOURHOOD];
        gather_neighbourhood(median, size, bin, near);
        smooth[bin] = quantile(near, NEIGHBOURHOOD, 0.5);
    }
    /* A signal stands 1.8 dB over the noise, and ends 15 dB under the highest bin. */
    memcpy(median, smooth, size * sizeof *median);
    const float noise = quantile(median, size, 0.1);
    *found = find_runs(smooth, size, fmaxf(1.5F * noise, median[size - 1] / 30), signals, room);
    dstc_pool_destroy(pool);
    return true;
}

/* A cell is a sixteenth of the band in four spectra. Six lie on each side of the centre. */
enum { CELL_SPECTRA = 4, CELLS_PER_BAND = 16, CELLS_PER_SIDE = 6, CELLS = 2 * CELLS_PER_SIDE };

/* The cell's power, times CELLS_PER_BAND. */
static float cell_power(const float *spectra, size_t size, size_t cell)
{
    const size_t width = size / CELLS_PER_BAND;
    const size_t first = size / 2 - CELLS_PER_SIDE * width + cell * width;
    /* Step away from the DC offset's bins. */
    spectra += cell < CELLS_PER_SIDE ? first - LOBE + 1 : first + LOBE;
    float sum = 0;
    for (size_t row = 0; row < CELL_SPECTRA; row++)
        for (size_t bin = 0; bin < width; bin++)
            sum += spectra[row * size + bin];
    return sum * (float)size / (float)(width * CELL_SPECTRA);
}

bool dstc_spectrum_occupancy(const float *spectra, size_t count, size_t size,
                             dstc_occupancy *occupancy, dstc_error *error)
{
    if (count < CELL_SPECTRA || size < 256)
        return dstc_fail(error, "occupancy needs at least 4 spectra of at least 256 bins");
    const size_t steps = count / CELL_SPECTRA;
    dstc_pool *pool = dstc_pool_create();
    const size_t total = steps * CELLS;
    float *cells = DSTC_NEW(pool, float, total), *loudest = DSTC_NEW(pool, float, steps);
    if (!dstc_pool_check(pool, error))
        return false;
    double sum = 0;
    for (size_t i = 0; i < total; i++) {
        cells[i] = cell_power(spectra + i / CELLS * CELL_SPECTRA * size, size, i % CELLS);
        loudest[i / CELLS] = fmaxf(loudest[i / CELLS], cells[i]);
        sum += cells[i];
    }
    /* Under a Hann window, half of a cell's bins are independent. The quantile 0.2 of their mean
     * lies 0.84 deviations under the noise's power. */
    const double independent = CELL_SPECTRA * (double)size / CELLS_PER_BAND / 2;
    const double noise = quantile(cells, total, 0.2) / (1 - 0.84 / sqrt(independent));
    size_t busy = 0;
    for (size_t step = 0; step < steps; step++)
        busy += loudest[step] > 4 * noise;
    *occupancy = (dstc_occupancy){10 * log10(noise), 10 * log10(sum / (double)total),
                                  (double)busy / (double)steps};
    dstc_pool_destroy(pool);
    return true;
}
