/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One frame of a run again, with what passed each stage saved as raw files. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ber/ber.h"
#include "dstc/sim.h"
#include "lab/files.h"

static const struct {
    const char *suffix;
    size_t size;
} formats[] = {[DSTC_TRACE_BITS] = {"u8", sizeof(uint8_t)},
               [DSTC_TRACE_SOFT] = {"f32", sizeof(float)},
               [DSTC_TRACE_SAMPLES] = {"cf32", sizeof(dstc_cf32)}};

static void trace_path(char *path, const char *folder, const dstc_trace *trace)
{
    snprintf(path, PATH_MAX, "%s/%s.%s", folder, trace->name, formats[trace->type].suffix);
}

/* Zeros fill a stream up to the trace's time. */
static bool save_trace(const dstc_trace *trace, const char *path, dstc_error *error)
{
    size_t size = formats[trace->type].size;
    int descriptor = open(path, O_WRONLY | O_CREAT, 0666);
    if (descriptor < 0)
        return file_fail(path, error);
    bool ok =
        (lseek(descriptor, trace->time * (off_t)size, SEEK_SET) >= 0 || file_fail(path, error)) &&
        file_write(descriptor, trace->values, trace->count * size, path, error);
    return (close(descriptor) == 0 || file_fail(path, error)) && ok;
}

/* Refuses before it removes anything. */
static bool clear_folder(const dstc_sim *sim, const job *work, const char *folder,
                         dstc_error *error)
{
    char path[PATH_MAX];
    for (unsigned index = 0; dstc_sim_trace(sim, index); index++) {
        trace_path(path, folder, dstc_sim_trace(sim, index));
        if (!protect_inputs(work->summary, path, error))
            return false;
        if (!work->given->overwrite && access(path, F_OK) == 0)
            return dstc_fail(error, "%s exists: add --overwrite, or give another --save", path);
    }
    for (unsigned index = 0; dstc_sim_trace(sim, index); index++) {
        trace_path(path, folder, dstc_sim_trace(sim, index));
        if (unlink(path) != 0 && errno != ENOENT)
            return file_fail(path, error);
    }
    return true;
}

static bool save(const dstc_sim *sim, const job *work, const char *folder, dstc_error *error)
{
    if (mkdir(folder, 0777) != 0 && errno != EEXIST)
        return file_fail(folder, error);
    bool ok = clear_folder(sim, work, folder, error);
    char path[PATH_MAX];
    for (unsigned index = 0; ok && dstc_sim_trace(sim, index); index++) {
        trace_path(path, folder, dstc_sim_trace(sim, index));
        ok = save_trace(dstc_sim_trace(sim, index), path, error);
    }
    return ok;
}

static bool replay(dstc_sim *sim, const job *work, dstc_error *error)
{
    const options *given = work->given;
    const ber_flags *own = flags_of(given);
    uint64_t frame = own->find_frame ? 0 : own->frame;
    const dstc_outcome *outcome = dstc_sim_execute(sim, given->seed, frame);
    while (own->find_frame && !outcome->bit_errors) {
        if (++frame == own->rule.max_frames || *work->interrupted)
            return dstc_fail_system(error, "%sno errors in the first %" PRIu64 " frames",
                                    *work->interrupted ? "interrupted with " : "", frame);
        outcome = dstc_sim_execute(sim, given->seed, frame);
    }
    if (own->save && !save(sim, work, own->save, error))
        return false;
    printf("frame %" PRIu64 " of seed %" PRIu64
           ": %zu of %zu bits and %zu of %zu codewords wrong%s\n",
           frame, given->seed, outcome->bit_errors, outcome->bits, outcome->codeword_errors,
           outcome->codewords, outcome->missed ? ", since the destination missed it" : "");
    return true;
}

bool run_replay(const job *work, dstc_error *error)
{
    dstc_profile *profile = sweep_profile(&work->given->points, 0, error);
    dstc_sim *sim = profile ? dstc_sim_create(profile, error) : NULL;
    dstc_profile_destroy(profile);
    bool ok = sim && replay(sim, work, error);
    dstc_sim_destroy(sim);
    return ok;
}
