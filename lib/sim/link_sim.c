/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The nodes take turns to read a short stretch from the mesh, and answer into it. The source's
 * sample count is the run's clock, and the others stay within a stretch of it. */
#include "sim/link_sim.h"

#include "dstc/channel.h"
#include "dstc/end.h"
#include "sim/link_flow.h"

enum { ENDS = 2, STRETCH = 2048 }; /* samples, and so the precision of delays */
enum { BULK_BYTES = 1500, VOICE_BYTES = 160 };
static const double VOICE_INTERVAL_S = 0.02;
static const double MAX_DURATION_S = 1e6;
/* Packets under way at the end get so long to arrive. */
static const double DRAIN_S = 10;
enum { DRAIN_TURNAROUNDS = 100 };
enum { EARLY_SAMPLES = 256 }; /* by which `trim` and interpolation may bring a burst forward */

typedef struct {
    uint64_t data, relayed, retried;
} burst_totals;

typedef struct {
    char name[sizeof(((dstc_mode *)0)->name)];
    uint64_t bursts;
} mode_use;

struct dstc_link_sim {
    dstc_pool *pool;
    dstc_profile *profile;
    uint64_t seed, starts;
    double rate;
    int64_t duration, drain, lead; /* samples; `lead` is what every node keeps ahead of its input */
    const dstc_link_cue *cues;
    size_t cues_left;

    dstc_mesh *mesh;
    dstc_end_node *ends[ENDS];
    dstc_relay_node *relays[DSTC_MAX_RELAYS];
    int64_t time[DSTC_MESH_RELAY + DSTC_MAX_RELAYS];
    dstc_cf32 samples[STRETCH];

    dstc_link_flow flows[ENDS]; /* by their senders */
    dstc_delays delays;
    burst_totals of_former_ends;
    mode_use modes[DSTC_MAX_MODES];

    uint64_t steps;
    dstc_link_step step;
    bool failed;
    dstc_error failure;
};

static void destroy_profile(void *profile)
{
    dstc_profile_destroy(profile);
}

static bool check_plan(const dstc_link_plan *plan, const dstc_mac_config *config, dstc_error *error)
{
    if (!(plan->duration_s * config->rate >= 1 && plan->duration_s <= MAX_DURATION_S))
        return dstc_fail(error, "the duration must be from one sample to %.0f s", MAX_DURATION_S);
    if (plan->traffic > DSTC_LINK_VOICE)
        return dstc_fail(error, "there is no traffic of kind %d", (int)plan->traffic);
    /* The protocol has limits of its own. */
    dstc_mac *mac = dstc_mac_create(config, error);
    dstc_mac_destroy(mac);
    return mac != NULL;
}

static bool add_mesh(dstc_link_sim *sim, const dstc_mac_config *config, dstc_error *error)
{
    sim->mesh = dstc_mesh_create(sim->profile, sim->seed, error);
    if (!sim->mesh)
        return false;
    int64_t lag = (int64_t)dstc_mesh_lag(sim->mesh);
    sim->lead = DSTC_MIN(config->hold - EARLY_SAMPLES, lag + STRETCH);
    if (sim->lead < lag)
        return dstc_fail(
            error, "the simulated medium needs a hold of %lld samples: use hold = %.2g or more",
            (long long)lag + EARLY_SAMPLES, 1.05 * (double)(lag + EARLY_SAMPLES) / sim->rate);
    return true;
}

static void add_flows(dstc_link_sim *sim, dstc_link_traffic traffic)
{
    bool voice = traffic == DSTC_LINK_VOICE;
    for (unsigned end = 0; end < ENDS; end++) {
        bool silent = traffic == DSTC_LINK_BULK && end == DSTC_END_DESTINATION;
        size_t bytes = voice ? VOICE_BYTES : BULK_BYTES;
        dstc_link_flow_init(&sim->flows[end], sim->pool, silent ? 0 : bytes,
                            voice ? VOICE_INTERVAL_S * sim->rate : 0, sim->seed + end,
                            &sim->delays);
    }
}

static bool set_up(dstc_link_sim *sim, const dstc_link_plan *plan, dstc_error *error)
{
    dstc_mac_config config;
    dstc_mode modes[DSTC_MAX_MODES];
    if (!dstc_end_config(sim->profile, &config, modes, error) || !check_plan(plan, &config, error))
        return false;
    sim->seed = plan->seed;
    sim->rate = config.rate;
    sim->duration = llround(plan->duration_s * config.rate);
    sim->drain = llround(DRAIN_S * config.rate) + DRAIN_TURNAROUNDS * config.turnaround;
    sim->cues = dstc_link_script(sim->pool, sim->profile, plan->events, plan->event_count,
                                 plan->duration_s, error);
    sim->cues_left = plan->event_count;
    if (!sim->cues || !add_mesh(sim, &config, error))
        return false;
    add_flows(sim, plan->traffic);
    return dstc_pool_ok(sim->pool) || dstc_fail_system(error, "out of memory");
}

static dstc_link_sim *create_without_nodes(const dstc_profile *profile, const dstc_link_plan *plan,
                                           dstc_error *error)
{
    dstc_pool *pool = dstc_pool_create();
    dstc_link_sim *sim = DSTC_NEW(pool, dstc_link_sim, 1);
    dstc_profile *copy = dstc_pool_adopt(pool, dstc_profile_copy(profile, NULL), destroy_profile);
    if (!dstc_pool_check(pool, error))
        return NULL;
    sim->pool = pool;
    sim->profile = copy;
    if (set_up(sim, plan, error))
        return sim;
    dstc_link_sim_destroy(sim);
    return NULL;
}

bool dstc_link_sim_check(const dstc_profile *profile, const dstc_link_plan *plan, dstc_error *error)
{
    dstc_link_sim *sim = create_without_nodes(profile, plan, error);
    bool good = sim != NULL;
    for (size_t i = 0; good && i < sim->cues_left; i++)
        good = !sim->cues[i].profile || dstc_mesh_follow(sim->mesh, sim->cues[i].profile, error);
    dstc_link_sim_destroy(sim);
    return good;
}

static void add_bursts(burst_totals *totals, dstc_end_node *end)
{
    const dstc_mac_counts *counts = dstc_mac_get_counts(dstc_end_node_mac(end));
    totals->data += counts->data_bursts;
    totals->relayed += counts->relayed_bursts;
    totals->retried += counts->retries;
}

/* Or restarts it. */
static bool start_node(dstc_link_sim *sim, unsigned node, dstc_error *error)
{
    if (node >= DSTC_MESH_RELAY) {
        dstc_relay_node **relay = &sim->relays[node - DSTC_MESH_RELAY];
        dstc_relay_node_destroy(*relay);
        *relay = dstc_relay_node_create(sim->profile, node - DSTC_MESH_RELAY, error);
        if (*relay)
            dstc_relay_node_set_time(*relay, sim->time[node]);
        return *relay != NULL;
    }
    dstc_end_node **end = &sim->ends[node];
    if (*end)
        add_bursts(&sim->of_former_ends, *end);
    dstc_end_node_destroy(*end);
    *end = dstc_end_node_create(sim->profile, node, sim->seed + (++sim->starts << 32), error);
    if (*end)
        dstc_end_node_set_time(*end, sim->time[node]);
    return *end != NULL;
}

dstc_link_sim *dstc_link_sim_create(const dstc_profile *profile, const dstc_link_plan *plan,
                                    dstc_error *error)
{
    dstc_link_sim *sim = create_without_nodes(profile, plan, error);
    for (unsigned node = 0; sim && node < dstc_mesh_nodes(sim->mesh); node++)
        if (!start_node(sim, node, error)) {
            dstc_link_sim_destroy(sim);
            return NULL;
        }
    return sim;
}

void dstc_link_sim_destroy(dstc_link_sim *sim)
{
    if (!sim)
        return;
    for (unsigned end = 0; end < ENDS; end++)
        dstc_end_node_destroy(sim->ends[end]);
    for (unsigned relay = 0; relay < DSTC_MAX_RELAYS; relay++)
        dstc_relay_node_destroy(sim->relays[relay]);
    dstc_mesh_destroy(sim->mesh);
    dstc_pool_destroy(sim->pool);
}

static int64_t now(const dstc_link_sim *sim)
{
    return sim->time[DSTC_MESH_SOURCE];
}

static void count_mode(dstc_link_sim *sim, dstc_mac *mac)
{
    const char *name = dstc_mac_get_state(mac)->sending.mode;
    mode_use *use = sim->modes;
    while (use->bursts && strcmp(use->name, name) != 0)
        use++;
    memcpy(use->name, name, sizeof use->name);
    memcpy(sim->step.mode, name, sizeof sim->step.mode);
    use->bursts++;
}

static size_t feed_end(dstc_link_sim *sim, unsigned end, const dstc_cf32 *samples, size_t count,
                       const dstc_burst **burst)
{
    dstc_mac *mac = dstc_end_node_mac(sim->ends[end]);
    uint64_t data_bursts = dstc_mac_get_counts(mac)->data_bursts;
    dstc_link_flow_offer(&sim->flows[end], mac, now(sim), now(sim) < sim->duration);
    size_t taken = dstc_end_node_receive(sim->ends[end], samples, count, burst);
    dstc_link_flow_collect(&sim->flows[!end], mac, now(sim));
    if (end == DSTC_END_SOURCE && dstc_mac_get_counts(mac)->data_bursts > data_bursts)
        count_mode(sim, mac);
    return taken;
}

static void run_node(dstc_link_sim *sim, unsigned node, size_t most)
{
    size_t count = dstc_mesh_read(sim->mesh, node, sim->samples, most);
    const dstc_burst *burst = NULL;
    for (size_t taken = 0; taken < count || burst;) {
        const dstc_cf32 *rest = sim->samples + taken;
        taken += node < ENDS ? feed_end(sim, node, rest, count - taken, &burst)
                             : dstc_relay_node_receive(sim->relays[node - DSTC_MESH_RELAY], rest,
                                                       count - taken, &burst);
        /* A late burst is lost, as on a radio. */
        if (burst)
            dstc_mesh_send(sim->mesh, node, burst, NULL);
    }
    sim->time[node] += (int64_t)count;
    dstc_mesh_advance(sim->mesh, node, sim->time[node] + sim->lead);
}

static void apply_cues(dstc_link_sim *sim)
{
    for (; sim->cues_left && sim->cues->time <= now(sim) && !sim->failed; sim->cues_left--) {
        const dstc_link_cue *cue = sim->cues++;
        sim->failed = cue->profile ? !dstc_mesh_follow(sim->mesh, cue->profile, &sim->failure)
                                   : !start_node(sim, cue->node, &sim->failure);
    }
}

static void run_until(dstc_link_sim *sim, int64_t time)
{
    for (apply_cues(sim); now(sim) < time && !sim->failed; apply_cues(sim)) {
        int64_t stop = sim->cues_left ? DSTC_MIN(time, sim->cues->time) : time;
        run_node(sim, DSTC_MESH_SOURCE, DSTC_MIN(stop - now(sim), STRETCH));
        for (unsigned node = DSTC_MESH_DESTINATION; node < dstc_mesh_nodes(sim->mesh); node++)
            run_node(sim, node, STRETCH);
    }
}

/* What has happened since the run began. */
typedef struct {
    int64_t time;
    uint64_t bits[ENDS];
    burst_totals bursts;
} progress;

static progress progress_of(const dstc_link_sim *sim)
{
    progress totals = {.time = now(sim), .bursts = sim->of_former_ends};
    for (unsigned end = 0; end < ENDS; end++) {
        totals.bits[end] = 8 * sim->flows[end].delivered * sim->flows[end].bytes;
        add_bursts(&totals.bursts, sim->ends[end]);
    }
    return totals;
}

static double share(uint64_t part, uint64_t whole)
{
    return whole ? (double)part / (double)whole : NAN;
}

/* Fills the rates and the share relayed, from `before` until now. */
static void measure(const dstc_link_sim *sim, const progress *before, dstc_link_step *step)
{
    progress after = progress_of(sim);
    double seconds = (double)(after.time - before->time) / sim->rate;
    step->forward_bps = (double)(after.bits[0] - before->bits[0]) / seconds;
    step->reverse_bps = (double)(after.bits[1] - before->bits[1]) / seconds;
    step->goodput = (step->forward_bps + step->reverse_bps) / sim->rate;
    step->relayed = share(after.bursts.relayed - before->bursts.relayed,
                          after.bursts.data - before->bursts.data);
}

const dstc_link_step *dstc_link_sim_step(dstc_link_sim *sim)
{
    if (sim->failed || now(sim) >= sim->duration)
        return NULL;
    progress before = progress_of(sim);
    double end_s = (double)++sim->steps / DSTC_LINK_STEPS_PER_SECOND;
    int64_t end = DSTC_MAX(llround(end_s * sim->rate), now(sim) + 1);
    run_until(sim, DSTC_MIN(end, sim->duration));
    if (sim->failed)
        return NULL;
    sim->step.time_s = end > sim->duration ? (double)sim->duration / sim->rate : end_s;
    measure(sim, &before, &sim->step);
    return &sim->step;
}

static bool is_drained(const dstc_link_sim *sim)
{
    return dstc_link_flow_done(&sim->flows[0], dstc_end_node_mac(sim->ends[0])) &&
           dstc_link_flow_done(&sim->flows[1], dstc_end_node_mac(sim->ends[1]));
}

static void report_rates(const dstc_link_sim *sim, dstc_link_result *result)
{
    dstc_link_step whole;
    measure(sim, &(progress){0}, &whole);
    burst_totals bursts = progress_of(sim).bursts;
    *result = (dstc_link_result){.goodput = whole.goodput,
                                 .forward_bps = whole.forward_bps,
                                 .reverse_bps = whole.reverse_bps,
                                 .relayed = whole.relayed,
                                 .retried = share(bursts.retried, bursts.data)};
    const mode_use *most = sim->modes;
    for (const mode_use *use = sim->modes; use < sim->modes + DSTC_MAX_MODES; use++)
        most = use->bursts > most->bursts ? use : most;
    memcpy(result->mode, most->name, sizeof result->mode);
}

static void report_packets(const dstc_link_sim *sim, dstc_link_result *result)
{
    for (unsigned end = 0; end < ENDS; end++) {
        result->accepted += sim->flows[end].accepted;
        result->delivered += sim->flows[end].delivered;
        result->wrong += sim->flows[end].wrong;
    }
    result->loss = share(result->accepted - result->delivered, result->accepted);
    result->delay_p50_ms = 1e3 * dstc_delays_quantile(&sim->delays, 0.5) / sim->rate;
    result->delay_p99_ms = 1e3 * dstc_delays_quantile(&sim->delays, 0.99) / sim->rate;
}

bool dstc_link_sim_finish(dstc_link_sim *sim, dstc_link_result *result, dstc_error *error)
{
    while (dstc_link_sim_step(sim))
        ;
    if (sim->failed) {
        if (error)
            *error = sim->failure;
        return false;
    }
    report_rates(sim, result);
    while (now(sim) < sim->duration + sim->drain && !is_drained(sim))
        run_until(sim, now(sim) + STRETCH);
    report_packets(sim, result);
    return true;
}
