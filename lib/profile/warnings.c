/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "profile/warnings.h"

#include <stdarg.h>
#include <stdio.h>

#include "settings/preset.h"
#include "settings/traits.h"
#include "text/text.h"

void dstc_remark_if(dstc_remarks *remarks, bool condition, const char *format, ...)
{
    if (!condition || remarks->found || remarks->skip-- > 0)
        return;
    va_list arguments;
    va_start(arguments, format);
    remarks->found = vsnprintf(remarks->text, remarks->size, format, arguments) >= 0;
    va_end(arguments);
}

static void remark_on_spreading(dstc_remarks *out, const dstc_settings *s)
{
    const bool ls = s->spreading == DSTC_LS;
    const double reach = dstc_longest_delay(s) + s->taps - 1;
    const unsigned source_reach = (s->users > 1 ? s->max_delay : 0) + s->taps - 1;
    dstc_remark_if(
        out, ls && s->relays && reach > dstc_ls_window(s->relay_ls),
        "delays and taps reach %s chips, beyond the interference-free window of %u that relay-ls "
        "gives: the codes will interfere",
        dstc_spell_rounded(reach, 6).text, dstc_ls_window(s->relay_ls));
    dstc_remark_if(
        out, ls && source_reach > dstc_ls_window(s->source_ls),
        "delays and taps reach %u chips, beyond the interference-free window of %u that source-ls "
        "gives: the codes will interfere",
        source_reach, dstc_ls_window(s->source_ls));
    dstc_remark_if(out, s->custom, "code-file has no effect: cdsts has its own code");
}

/* Symbols that overlap are an error floor for a scheme with neither a prefix nor a RAKE. */
static void remark_on_overlap(dstc_remarks *out, const dstc_settings *s)
{
    static const char text[] =
        "single-carrier has no equaliser, and %s overlaps its symbols: errors can remain at any "
        "snr; use %sscheme = circular";
    dstc_remark_if(out, s->sampling == DSTC_DOUBLE, text, "sampling = double",
                   "sampling = single or ");
    dstc_remark_if(out, s->taps > 1, text, "a channel of several taps", "taps = 1 or ");
    dstc_remark_if(out, dstc_longest_delay(s) > 0, text, "a relay's delay", "");
    dstc_remark_if(out, s->radio && s->sps == 1, text, "retiming with sps = 1", "sps = 2 or ");
}

/* A repetition code repeats a symbol across the subcarriers, which gathers its power into every
 * second or fourth sample. QAM fails once the samples that carry the power reach an rms amplitude
 * of about 0.4. A few carriers cannot add up to such peaks. */
static void remark_on_peaks(dstc_remarks *out, const dstc_settings *s)
{
    const double most = 0.4, crest = sqrt(dstc_fec_copies(s->fec));
    dstc_remark_if(out,
                   s->radio && s->mod >= DSTC_16QAM && s->carriers > 8 && s->level * crest > most,
                   "at level = %s the peaks of this mod and fec are clipped, and errors can "
                   "remain at any snr: use level = %s",
                   dstc_spell(s->level).text, dstc_spell(floor(25 / crest) / 100).text);
}

static void remark_on_ofdm(dstc_remarks *out, const dstc_settings *s, const bool *set)
{
    const unsigned prefix = DSTC_MAX(s->cp1, s->cp2);
    dstc_remark_if(
        out, s->radio && s->sps == 1 && 16 * s->carriers > 13 * s->fft,
        "with sps = 1, retiming and the radios' filters spoil the outer carriers: use carriers = "
        "%u",
        13 * s->fft / 32 * 2);
    dstc_remark_if(
        out, s->radio && 16 * s->carriers < s->fft,
        "carriers = %u of fft = %u is so narrow that nodes take part of it for a tone, and "
        "errors can remain at any snr: use carriers = %zu or more",
        s->carriers, s->fft, 2 * dstc_ceil_div(s->fft, 32));
    remark_on_peaks(out, s);
    dstc_remark_if(
        out, s->radio && s->code == DSTC_PCIOD && s->relays > 0 && s->relays < 5,
        "with relays = %u, pciod leaves part of each block silent and the rest loud, and "
        "errors can remain at any snr: use code = clifford",
        s->relays);
    dstc_remark_if(out, !set[KEY(cp)] && !set[KEY(cp1)] && !set[KEY(cp2)] && 2 * prefix > s->fft,
                   "the prefix is %u symbols for an FFT of %u, which wastes air time: raise fft",
                   prefix, s->fft);
}

static double default_of(dstc_key_id key)
{
    double value = NAN;
    dstc_parse_number(dstc_keys[key].radio, &value, NULL);
    return value;
}

void dstc_remark_on_keys(dstc_remarks *out, const dstc_profile *profile, const dstc_settings *s)
{
    const dstc_traits *traits = dstc_traits_of(s);
    const bool *set = profile->given.set;
    if (traits->spread)
        remark_on_spreading(out, s);
    if (traits->prefix)
        remark_on_ofdm(out, s, set);
    if (dstc_is_narrowband(traits))
        remark_on_overlap(out, s);
    dstc_remark_if(out,
                   set[KEY(smoothing)] && s->smoothing &&
                       (s->detector != DSTC_TRAINING || !traits->prefix),
                   "smoothing = on has no effect: it needs detector = training and an OFDM scheme");
    dstc_remark_if(out, s->delays.count && s->tau != 0,
                   "tau has no effect: delays gives each relay's whole delay");
    dstc_remark_if(out, isnan(s->relay_position) && s->path_loss != default_of(KEY(path_loss)),
                   "path-loss has no effect: it needs relay-position");
    dstc_remark_if(out, s->interference == DSTC_INTERFERENCE_NONE && s->sir != default_of(KEY(sir)),
                   "sir has no effect: it needs interference = tone or bursts");
    dstc_remark_if(out, s->channel < DSTC_TDL_A && s->delay_spread != default_of(KEY(delay_spread)),
                   "delay-spread has no effect: it needs channel = tdl-a to tdl-e");
    dstc_remark_if(out, s->select == DSTC_SELECT_BEST && s->select_age > 0 && s->doppler == 0,
                   "select-age has no effect: the channel holds still unless doppler is set");
}

static void remark_on_band(dstc_remarks *out, const dstc_settings *s)
{
    static const dstc_range ism_bands[] = {
        {433.05e6, 434.79e6}, {902e6, 928e6}, {2400e6, 2483.5e6}, {5725e6, 5875e6}};
    const double share = dstc_traits_of(s)->prefix ? (double)s->carriers / s->fft : 1;
    const double half = s->rate / 2 * (s->sps == 1 ? share : (1 + s->rolloff) / s->sps);
    for (const dstc_range *band = ism_bands; band < ism_bands + DSTC_COUNT(ism_bands); band++) {
        const bool below = fabs(s->freq - band->low) < half,
                   above = fabs(s->freq - band->high) < half;
        const double step = band->high - band->low > 20e6 ? 10e6 : 10e3;
        const double middle = step * ceil((band->low + band->high) / 2 / step);
        dstc_remark_if(out, below || above,
                       "freq = %sM puts part of the signal %s the ISM band's edge at %s MHz: use "
                       "freq = %sM%s on every node",
                       dstc_spell_rounded(s->freq / 1e6, 9).text, below ? "below" : "above",
                       dstc_spell_rounded((below ? band->low : band->high) / 1e6, 9).text,
                       dstc_spell_rounded(middle / 1e6, 9).text,
                       middle + half > band->high ? " and a lower rate" : "");
    }
}

void dstc_remark_on_radios(dstc_remarks *out, const dstc_settings *s)
{
    /* A B2xx cuts about this many samples off a burst's end, and an X310 with a CBX takes about
     * this long to settle at its start. */
    const double cut_off = 18, settling_seconds = 40e-6;
    const double needed = ceil(fmax(cut_off, settling_seconds * s->rate * (1 - 1e-12)));
    dstc_remark_if(
        out, s->pad < needed,
        "pad = %u is shorter than some USRPs need: a B2xx cuts about 18 samples off a burst, and "
        "an X310 settles for about 40 us; use pad = %.0f on every node",
        s->pad, exp2(ceil(log2(needed))));
    remark_on_band(out, s);
}
