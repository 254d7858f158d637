/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One user's RAKE receiver, over all branches. */
#include "channel/link_state.h"
#include "scheme/cdsts.h"

typedef struct {
    dstc_settings settings;
    unsigned user;
    size_t blocks;
    dstc_chip_modem modem[2]; /* by dstc_phase, as are the next two */
    dstc_cf32 *fingers[2];
    size_t keep[2];                          /* how many fingers a search may choose */
    unsigned taps[DSTC_MAX_LIST], tap_count; /* that known fingers take */
    dstc_rake *rake;
    float *more_soft;   /* from a further antenna */
    dstc_cf32 *symbols; /* NULL unless they are wanted */
} destination;

/* The `rake` taps of greatest mean power; the earlier among equals. */
static void choose_taps(destination *self)
{
    const dstc_settings *settings = &self->settings;
    const double *power = settings->pdp.value;
    bool equal = settings->pdp.count == 0;
    for (unsigned tap = 0; tap < settings->taps; tap++) {
        unsigned rank = 0;
        for (unsigned other = 0; other < settings->taps; other++)
            rank += equal || power[other] == power[tap] ? other < tap : power[other] > power[tap];
        if (rank < settings->rake && (equal || isfinite(power[tap])))
            self->taps[self->tap_count++] = tap;
    }
}

static void *create(dstc_pool *pool, const dstc_layout *layout, unsigned user)
{
    const dstc_settings *settings = &layout->settings;
    destination *self = DSTC_NEW(pool, destination, 1);
    if (!self)
        return NULL;
    *self = (destination){.settings = *settings, .user = user, .blocks = layout->blocks};
    choose_taps(self);
    const size_t each_link = settings->fingers == DSTC_FINGERS_KNOWN
                                 ? 2 * (size_t)settings->rake
                                 : settings->rake + dstc_cdsts_between_chips(settings);
    self->keep[DSTC_PHASE_SOURCE] = each_link;
    self->keep[DSTC_PHASE_RELAYS] = each_link * settings->relays;
    for (dstc_phase phase = 0; phase < 2; phase++) {
        self->fingers[phase] = DSTC_NEW(pool, dstc_cf32, layout->phase[phase].received_symbols);
        if (!dstc_chip_modem_init(&self->modem[phase], pool, layout, phase, user))
            return NULL;
    }
    self->rake = dstc_rake_create(pool, layout->blocks, self->modem[0].frame.fingers,
                                  settings->weighting == DSTC_WEIGHTING_MEASURED);
    self->more_soft = DSTC_NEW(pool, float, 4 * layout->blocks);
    return dstc_pool_ok(pool) ? self : NULL;
}

static void expect_link(destination *self, dstc_phase phase, double delay)
{
    for (unsigned i = 0; i < self->tap_count; i++)
        dstc_chip_modem_expect(&self->modem[phase], delay + self->taps[i]);
}

static void reveal(void *state, const dstc_truth *truth)
{
    const uint64_t seed = truth->seed, frame = truth->frame;
    destination *self = state;
    const dstc_settings *settings = &self->settings;
    if (settings->fingers != DSTC_FINGERS_KNOWN)
        return;
    for (dstc_phase phase = 0; phase < 2; phase++)
        dstc_chip_modem_forget(&self->modem[phase]);
    expect_link(self, DSTC_PHASE_SOURCE, dstc_source_delay(settings, self->user, seed, frame));
    for (unsigned i = 0; i < settings->relays; i++) {
        unsigned index = self->user * settings->relays + i;
        dstc_link_state link = dstc_link_state_of(settings, DSTC_HOP_SECOND, index, 0, seed, frame);
        expect_link(self, DSTC_PHASE_RELAYS, link.delay / settings->sps);
    }
}

/* Gives every candidate, since the detector may be another object. */
static void demodulate(void *state, dstc_phase phase, const dstc_cf32 *samples, dstc_cf32 *symbols)
{
    destination *self = state;
    dstc_chip_modem_receive(&self->modem[phase], samples, NULL, symbols);
}

/* Runs the RAKE on the branches of one antenna. False if it has none. */
static bool rake_antenna(destination *self, const dstc_branch *branches, size_t count,
                         size_t antenna, bool is_samples, float *soft)
{
    dstc_fingers fingers[2];
    float noise[2] = {1, 1};
    for (dstc_phase phase = 0; phase < 2; phase++)
        fingers[phase] =
            (dstc_fingers){NULL, self->modem[phase].frame.fingers, self->modem[phase].usable};
    bool heard = false;
    for (size_t i = 0; i < count; i++) {
        if (dstc_branch_antenna(branches, i) != antenna)
            continue;
        const dstc_phase phase = branches[i].waveform;
        dstc_chip_modem *modem = &self->modem[phase];
        const bool *usable = branches[i].fingers ? branches[i].fingers : modem->usable;
        if (is_samples)
            dstc_chip_modem_receive(modem, branches[i].signal, usable, self->fingers[phase]);
        fingers[phase] = (dstc_fingers){is_samples ? self->fingers[phase] : branches[i].signal,
                                        modem->frame.fingers, usable};
        noise[phase] = branches[i].noise + branches[i].forwarded;
        heard = true;
    }
    if (!heard)
        return false;
    if (self->settings.fingers == DSTC_FINGERS_KNOWN &&
        self->settings.weighting == DSTC_WEIGHTING_MEAN)
        dstc_rake_sum(self->rake, fingers, noise, soft);
    else
        dstc_rake_search(self->rake, fingers, self->keep, soft);
    return true;
}

/* The antennas' noises are independent, so their soft bits add. */
static void combine(destination *self, const dstc_branch *branches, size_t count, bool is_samples,
                    float *soft)
{
    rake_antenna(self, branches, count, 0, is_samples, soft);
    if (self->symbols)
        dstc_rake_symbols(self->rake, self->symbols);
    for (size_t antenna = 1;
         rake_antenna(self, branches, count, antenna, is_samples, self->more_soft); antenna++)
        for (size_t bit = 0; bit < 4 * self->blocks; bit++)
            soft[bit] += self->more_soft[bit];
}

static void detect(void *state, const dstc_branch *branches, size_t count, float *soft)
{
    combine(state, branches, count, false, soft);
}

static void execute(void *state, const dstc_branch *branches, size_t count, float *soft)
{
    combine(state, branches, count, true, soft);
}

static size_t codeword_errors(void *state, const uint8_t *coded, const float *soft)
{
    const destination *self = state;
    size_t errors = 0;
    for (size_t block = 0; block < self->blocks; block++) {
        bool wrong = false;
        for (size_t bit = 4 * block; bit < 4 * block + 4; bit++)
            wrong |= (soft[bit] < 0) != (coded[bit] & 1);
        errors += wrong;
    }
    return errors;
}

static size_t inspect(void *state, dstc_cf32 *symbols)
{
    destination *self = state;
    self->symbols = symbols;
    return 4 * self->blocks;
}

const dstc_destination_methods dstc_cdsts_destination = {
    create, execute, demodulate, detect, reveal, codeword_errors, inspect, NULL, NULL};
