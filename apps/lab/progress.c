/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "lab/progress.h"

#include <inttypes.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { BAR_WIDTH = 16, LINE_SIZE = 512 };

static const double bar_period = 0.2, log_period = 10; /* seconds */

progress progress_start(const options *given)
{
    const char *type = getenv("TERM");
    bool terminal = isatty(STDERR_FILENO) && !(type && !strcmp(type, "dumb"));
    return (progress){.given = given,
                      .terminal = terminal,
                      .due = dstc_wall_time() + (terminal ? 0 : log_period)};
}

static void describe(const progress *self, size_t point, const char *state, char *text)
{
    char label[LINE_SIZE / 2];
    sweep_label(&self->given->points, point, label, sizeof label);
    snprintf(text, LINE_SIZE, "point %zu/%zu, %s%s%s", point + 1, sweep_size(&self->given->points),
             state, label[0] ? ", " : "", label);
}

static int terminal_width(void)
{
    struct winsize size = {0};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col : 80;
}

bool progress_is_due(const progress *self)
{
    return !self->given->quiet && dstc_wall_time() >= self->due;
}

void progress_show(progress *self, double done, double seconds_left, size_t point,
                   const char *state)
{
    self->due = dstc_wall_time() + (self->terminal ? bar_period : log_period);
    uint64_t left = (uint64_t)fmin(ceil(seconds_left), 0x1p53);
    char text[LINE_SIZE], line[2 * LINE_SIZE];
    describe(self, point, state, text);
    snprintf(line, sizeof line, "%3.0f%%, %" PRIu64 ":%02" PRIu64 ":%02" PRIu64 " left in all; %s",
             floor(100 * done), left / 3600, left / 60 % 60, left % 60, text);
    if (!self->terminal) {
        fprintf(stderr, "%s\n", line);
        return;
    }
    char bar[BAR_WIDTH + 1] = {0};
    memset(bar, '#', (size_t)(done * BAR_WIDTH));
    int room = DSTC_MAX(0, terminal_width() - BAR_WIDTH - 4);
    fprintf(stderr, "\r[%-*s] %.*s\033[K", BAR_WIDTH, bar, room, line);
    self->drawn = true;
}

void progress_clear(progress *self)
{
    if (self->drawn)
        fputs("\r\033[K", stderr);
    self->drawn = false;
}

void progress_finish_point(progress *self, size_t point, const char *state)
{
    progress_clear(self);
    if (self->given->quiet || self->terminal || !self->given->csv)
        return;
    char text[LINE_SIZE];
    describe(self, point, state, text);
    fprintf(stderr, "finished %s\n", text);
}
