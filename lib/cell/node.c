/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cell/node.h"

enum {
    HISTORY = 2048,    /* samples kept before a task's first: a beacon may start before it */
    FILTER_REACH = 16, /* samples that the resampler may read beyond an interval */
    MOST_GAP = 8,      /* periods. A longer gap is taken for a setting of the radio's time */
    MEAN_LENGTH = 8    /* bursts, as dstc/status.h says */
};

dstc_cell_node *dstc_cell_node_new(const dstc_cell_plan *plan, dstc_error *error)
{
    const size_t longest =
        plan->longest + plan->beacon.length; /* the search looks before a beacon */
    dstc_pool *pool = dstc_pool_create();
    dstc_cell_node *node = DSTC_NEW(pool, dstc_cell_node, 1);
    if (node) {
        node->pool = pool;
        node->plan = *plan;
        dstc_conditioner_init(&node->stream, pool, &node->plan.format, HISTORY, longest + HISTORY);
        dstc_own_bursts_init(&node->own, pool, &plan->format);
        node->turned = DSTC_NEW(pool, dstc_cf32, longest);
        node->window = DSTC_NEW(pool, dstc_cf32, longest);
        node->transmitter =
            dstc_burst_transmitter_create(pool, longest, dstc_resampler_reach(&plan->format));
    }
    if (!dstc_pool_check(pool, error))
        return NULL;
    dstc_cell_node_reset(node);
    return node;
}

void dstc_cell_node_destroy(dstc_cell_node *node)
{
    dstc_pool_destroy(node ? node->pool : NULL);
}

void dstc_cell_node_reset(dstc_cell_node *node)
{
    dstc_level_meter_init(&node->stream.meter, (size_t)node->plan.period);
    dstc_conditioner_start(&node->stream, 0);
    node->started = false;
    node->heard_from = 0;
    node->lock = (dstc_cell_lock){
        .state = node->is_destination || node->assumes_lock ? DSTC_CELL_READY : DSTC_CELL_SEARCHING,
        .snr_db = NAN};
    node->mismatch[0] = '\0';
    for (size_t user = 0; user < DSTC_MAX_USERS; user++) {
        dstc_cell_report *report = &node->report[user];
        report->counts = (dstc_node_counts){.mismatch = node->mismatch};
        for (size_t i = 0; i < DSTC_COUNT(report->link); i++)
            report->link[i] = (dstc_link_status){.heard_snr_db = NAN, .delay = NAN};
    }
}

static int64_t time_of(const dstc_cell_node *node, int64_t period, double offset)
{
    return dstc_cell_time(&node->clock, period, offset).whole;
}

static dstc_cell_task *add_task(dstc_cell_node *node, dstc_cell_task task)
{
    const int64_t now = dstc_conditioner_input_time(&node->stream);
    for (task.period = node->clock.period; time_of(node, task.period, task.first) < now;)
        task.period++;
    node->task[node->tasks] = task;
    return &node->task[node->tasks++];
}

dstc_cell_task *dstc_cell_add_listening(dstc_cell_node *node, dstc_cell_interval interval,
                                        size_t margin,
                                        void (*run)(dstc_cell_node *, const dstc_cell_task *))
{
    const double start = (double)interval.start, reach = (double)(margin + FILTER_REACH);
    return add_task(node, (dstc_cell_task){.run = run,
                                           .first = start - reach,
                                           .end = start + (double)interval.length + reach});
}

void dstc_cell_add_sending(dstc_cell_node *node, dstc_cell_interval interval,
                           void (*run)(dstc_cell_node *, const dstc_cell_task *))
{
    const double due = (double)dstc_cell_making_time(&node->plan, interval);
    add_task(node, (dstc_cell_task){.run = run, .first = due, .end = due});
}

bool dstc_cell_has_heard(const dstc_cell_node *node, const dstc_cell_task *task)
{
    return time_of(node, task->period, task->first) >= node->heard_from;
}

const dstc_cf32 *dstc_cell_listen(dstc_cell_node *node, int64_t period, dstc_cell_interval interval,
                                  double late)
{
    const dstc_cell_clock *clock = &node->clock;
    const dstc_instant start = dstc_cell_time(clock, period, (double)interval.start + late);
    const size_t reach = FILTER_REACH - 2; /* the task's ends and these are rounded apart */
    const size_t count = (size_t)((double)interval.length * clock->step) + 2 * reach;
    const dstc_cf32 *first = dstc_conditioner_at(&node->stream, start.whole - (int64_t)reach);
    const double gain = 1 / dstc_node_amplitude(&node->plan.format.layout.settings);
    node->transmitter.kernels->rotate(node->turned, first, dstc_mean(first, count), (float)gain, 0,
                                      -clock->carrier, count);
    if (start.fraction == 0 && clock->step == 1)
        return node->turned + reach;
    dstc_resampler_execute(node->transmitter.resampler, node->turned, count,
                           (double)reach + start.fraction, clock->step, node->window,
                           interval.length);
    return node->window;
}

dstc_cf32 *dstc_cell_buffer_create(dstc_cell_node *node, dstc_cell_interval interval)
{
    dstc_cf32 *buffer =
        DSTC_NEW(node->pool, dstc_cf32, dstc_cell_burst_length(&node->plan, interval));
    return buffer ? buffer + node->plan.format.layout.settings.pad : NULL;
}

bool dstc_cell_send(dstc_cell_node *node, int64_t period, dstc_cell_interval interval,
                    const dstc_cf32 *buffer, double advance, double amplitude)
{
    const unsigned pad = node->plan.format.layout.settings.pad;
    const dstc_cell_clock *clock = &node->clock;
    const dstc_instant start =
        dstc_cell_time(clock, period, (double)interval.start - pad - advance);
    if (start.whole < dstc_conditioner_input_time(&node->stream))
        return false;
    node->output.burst = dstc_transmit(&node->transmitter, buffer - pad,
                                       dstc_cell_burst_length(&node->plan, interval),
                                       (dstc_departure){start.whole, start.fraction, clock->step,
                                                        clock->carrier, (float)amplitude});
    /* With its advance, the burst is on the air at about the interval's own time. */
    dstc_own_bursts_add(&node->own, start.whole + llrint(advance), pad + interval.length);
    return true;
}

static void start(dstc_cell_node *node)
{
    node->started = true;
    node->tasks = 0;
    dstc_own_bursts_clear(&node->own);
    dstc_cell_clock_start(&node->clock, &node->plan, dstc_conditioner_input_time(&node->stream));
    node->restart(node);
}

static void jump_to(dstc_cell_node *node, int64_t time)
{
    dstc_conditioner_start(&node->stream, time);
    node->heard_from = time;
}

/* Tasks still need the stream from the time `keep` on. */
static size_t take(dstc_cell_node *node, const dstc_cf32 *samples, size_t count, int64_t keep)
{
    const int64_t time = dstc_conditioner_input_time(&node->stream);
    if (dstc_own_bursts_cover(&node->own, time, &count)) {
        jump_to(node, time + (int64_t)count);
        node->stream.meter.samples += count;
        return count;
    }
    int64_t revised; /* a signal is read once it is over, and so after most revisions */
    return dstc_conditioner_take(&node->stream, samples, count, DSTC_MAX(keep, node->stream.first),
                                 &revised);
}

size_t dstc_cell_node_receive(dstc_cell_node *node, const dstc_cf32 *samples, size_t count,
                              dstc_cell_output *output)
{
    size_t taken = 0;
    node->output = (dstc_cell_output){0};
    if (!node->started && count > 0)
        start(node);
    while (node->started && !node->output.burst && !node->output.packet) {
        dstc_cell_task *next = node->task;
        int64_t due = INT64_MAX, keep = node->stream.now;
        for (dstc_cell_task *task = node->task; task < node->task + node->tasks; task++) {
            const int64_t end = time_of(node, task->period, task->end);
            next = end < due ? task : next;
            due = DSTC_MIN(end, due);
            keep = DSTC_MIN(keep, time_of(node, task->period, task->first));
        }
        if (node->stream.now >= due) {
            const dstc_cell_task task = *next;
            next->period++;
            task.run(node, &task);
        } else if (taken < count) {
            const size_t until_due = (size_t)(due - node->stream.now);
            taken += take(node, samples + taken, DSTC_MIN(count - taken, until_due), keep);
        } else {
            break;
        }
    }
    *output = node->output;
    return taken;
}

void dstc_cell_node_set_time(dstc_cell_node *node, int64_t time)
{
    time = DSTC_MAX(-DSTC_MAX_TIME, DSTC_MIN(time, DSTC_MAX_TIME));
    const int64_t gap = time - dstc_conditioner_input_time(&node->stream);
    if (gap == 0)
        return;
    jump_to(node, time);
    node->started &= gap > 0 && gap <= MOST_GAP * node->plan.period;
}

void dstc_cell_node_assume_lock(dstc_cell_node *node)
{
    node->assumes_lock = node->assumes_advance = true;
    node->lock.state = DSTC_CELL_READY;
    node->started = false;
}

const dstc_cell_lock *dstc_cell_node_lock(const dstc_cell_node *node)
{
    return &node->lock;
}

static const dstc_cell_report *report_of(const dstc_cell_node *node, unsigned user)
{
    if (!node->is_destination)
        return node->report;
    return user < node->plan.format.layout.settings.users ? &node->report[user] : NULL;
}

const dstc_node_counts *dstc_cell_node_counts(const dstc_cell_node *node, unsigned user)
{
    const dstc_cell_report *report = report_of(node, user);
    return report ? &report->counts : NULL;
}

const dstc_node_status *dstc_cell_node_status(dstc_cell_node *node, unsigned user)
{
    const dstc_cell_report *report = report_of(node, user);
    if (!report)
        return NULL;
    dstc_conditioner_status(&node->stream, node->plan.format.layout.settings.rate, &node->status);
    memcpy(node->status.link, report->link, sizeof report->link);
    node->status.delays_from_source = true;
    return &node->status;
}

static void blend_db(float *mean_db, float value, float weight)
{
    const double before = weight < 1 ? dstc_from_db(*mean_db) : 0;
    *mean_db = (float)(10 * log10(before + weight * (value - before)));
}

void dstc_cell_note_link(const dstc_cell_node *node, dstc_link_status *status, float power,
                         float snr, float heard_snr)
{
    const float amplitude = (float)dstc_node_amplitude(&node->plan.format.layout.settings);
    status->bursts++;
    const float weight = 1 / (float)DSTC_MIN(status->bursts, MEAN_LENGTH);
    blend_db(&status->power_db, power * amplitude * amplitude, weight);
    blend_db(&status->snr_db, snr, weight);
    blend_db(&status->heard_snr_db, heard_snr, weight);
}
