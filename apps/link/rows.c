/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/rows.h"

#include <assert.h>
#include <inttypes.h>

#include "lab/columns.h"

#define RESULT(member) offsetof(link_point, result.member)

static_assert(sizeof((dstc_link_result){0}).mode == FIELD_TEXT_SIZE,
              "a mode's name is a text field");

const checkpoint_field point_fields[] = {
    {"finished", offsetof(link_point, finished), FIELD_COUNT},
    {"trace-bytes", offsetof(link_point, trace.bytes), FIELD_COUNT},
    {"trace-hash", offsetof(link_point, trace.hash), FIELD_COUNT},
    {"goodput", RESULT(goodput), FIELD_REAL},
    {"forward-bps", RESULT(forward_bps), FIELD_REAL},
    {"reverse-bps", RESULT(reverse_bps), FIELD_REAL},
    {"loss", RESULT(loss), FIELD_REAL},
    {"relayed", RESULT(relayed), FIELD_REAL},
    {"delay-p50-ms", RESULT(delay_p50_ms), FIELD_REAL},
    {"delay-p99-ms", RESULT(delay_p99_ms), FIELD_REAL},
    {"wrong", RESULT(wrong), FIELD_COUNT},
    {"accepted", RESULT(accepted), FIELD_COUNT},
    {"delivered", RESULT(delivered), FIELD_COUNT},
    {"retried", RESULT(retried), FIELD_REAL},
    {"mode", RESULT(mode), FIELD_TEXT},
    {0}};

bool point_is_finished(const void *measured)
{
    return ((const link_point *)measured)->finished != 0;
}

void spell_event(const dstc_link_event *event, char *text, size_t size)
{
    snprintf(text, size, "%.15g:%s=%s", event->time_s, event->key, event->value);
}

/* A comma and a cell, which is empty for a figure that could not be measured. */
static void write_figure(FILE *out, double value)
{
    fputc(',', out);
    if (!isnan(value))
        fprintf(out, "%.7g", value);
}

static bool write_events(FILE *out, const link_flags *own, dstc_error *error)
{
    text_buffer cell;
    bool ok = text_begin(&cell, error);
    for (size_t i = 0; ok && i < own->events; i++) {
        char text[2 * EVENT_SIZE];
        spell_event(&own->event[i], text, sizeof text);
        fprintf(cell.out, "%s%s", i ? " " : "", text);
    }
    char *events = text_end(&cell, ok, error);
    if (!events)
        return false;
    csv_write_cell(out, events);
    free(events);
    return true;
}

static bool write_result(FILE *out, const options *given, const dstc_link_result *result,
                         dstc_error *error)
{
    const link_flags *own = flags_of(given);
    const double figures[] = {result->goodput,     result->forward_bps, result->reverse_bps,
                              result->loss,        result->relayed,     result->delay_p50_ms,
                              result->delay_p99_ms};
    for (size_t i = 0; i < DSTC_COUNT(figures); i++)
        write_figure(out, figures[i]);
    fprintf(out, ",%" PRIu64 ",%" PRIu64 ",%" PRIu64, result->wrong, result->accepted,
            result->delivered);
    write_figure(out, result->retried);
    fprintf(out, ",%s,%" PRIu64 ",%.15g,%s,", result->mode, given->seed, own->duration_s,
            traffic_names[own->traffic]);
    return write_events(out, own, error);
}

bool write_row(FILE *out, const options *given, const dstc_profile *profile, const void *measured,
               dstc_error *error)
{
    if (!csv_write_snr(out, profile, error))
        return false;
    if (!profile)
        fputs(",goodput,forward_bps,reverse_bps,loss,relayed,delay_p50_ms,delay_p99_ms,wrong,"
              "accepted,delivered,retried,mode,seed,duration_s,traffic,events",
              out);
    return (!profile || write_result(out, given, &((const link_point *)measured)->result, error)) &&
           csv_write_keys(out, &given->points, profile, 0, MAX_KEYS, error);
}

static void write_column(FILE *out, int width, int decimals, double value)
{
    if (isnan(value))
        fprintf(out, "%*s  ", width, "-");
    else
        fprintf(out, "%*.*f  ", width, decimals, value);
}

void write_table(FILE *out, const void *measured)
{
    if (!measured) {
        fputs("goodput  forward kbit/s  reverse kbit/s    loss  relayed  retried  delay ms  "
              "99% ms  wrong  mode",
              out);
        return;
    }
    const dstc_link_result *result = &((const link_point *)measured)->result;
    write_column(out, 7, 3, result->goodput);
    write_column(out, 14, 1, result->forward_bps / 1e3);
    write_column(out, 14, 1, result->reverse_bps / 1e3);
    write_column(out, 6, 4, result->loss);
    write_column(out, 7, 2, result->relayed);
    write_column(out, 7, 2, result->retried);
    write_column(out, 8, 0, result->delay_p50_ms);
    write_column(out, 6, 0, result->delay_p99_ms);
    fprintf(out, "%5" PRIu64 "  %s", result->wrong, result->mode[0] ? result->mode : "-");
}

void write_step(FILE *out, const dstc_link_step *step, size_t point)
{
    if (!step) {
        fputs("time_s,goodput,relayed,forward_bps,reverse_bps,mode,point", out);
        return;
    }
    fprintf(out, "%.10g", step->time_s);
    write_figure(out, step->goodput);
    write_figure(out, step->relayed);
    write_figure(out, step->forward_bps);
    write_figure(out, step->reverse_bps);
    fprintf(out, ",%s,%zu", step->mode, point + 1);
}
