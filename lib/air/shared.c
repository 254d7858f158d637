/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "air/shared.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <volk/volk.h>

#include "air/sleep.h"

#define FOLDER "/dev/shm"

/* Byte n of the file is locked by station n. Byte JOIN_LOCK is locked by whoever joins or leaves.
 */
enum { JOIN_LOCK = DSTC_STATIONS };

static const uint64_t LAYOUT = (1ULL << 48) + sizeof(dstc_air_memory);
static const double JOIN_SECONDS = 10;

static bool lock_byte(int file, int byte, short type)
{
    struct flock range = {.l_type = type, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1};
    return fcntl(file, F_OFD_SETLK, &range) == 0;
}

static bool locked_by_others(int file, int first, int count)
{
    struct flock range = {
        .l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = first, .l_len = count};
    return fcntl(file, F_OFD_GETLK, &range) != 0 || range.l_type != F_UNLCK;
}

static bool is_private(const struct stat *status)
{
    return S_ISREG(status->st_mode) && status->st_uid == geteuid() && !(status->st_mode & 077);
}

static void remove_if_abandoned(int file, const char *path)
{
    struct stat status;
    if (lock_byte(file, JOIN_LOCK, F_WRLCK) && !locked_by_others(file, 0, DSTC_STATIONS) &&
        fstat(file, &status) == 0 && status.st_nlink && is_private(&status))
        unlink(path);
}

static void remove_abandoned_media(const char *prefix)
{
    DIR *folder = opendir(FOLDER);
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        char path[sizeof FOLDER + sizeof entry->d_name];
        snprintf(path, sizeof path, FOLDER "/%s", entry->d_name);
        if (strncmp(path, prefix, strlen(prefix)) != 0)
            continue;
        int file = open(path, O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
        if (file >= 0) {
            remove_if_abandoned(file, path);
            close(file);
        }
    }
    closedir(folder);
}

/* Opens the file and takes its JOIN_LOCK. It may be removed between the two, and is then made anew.
 */
static bool enter(dstc_shared_medium *medium, dstc_error *error)
{
    for (double deadline = dstc_wall_time() + JOIN_SECONDS; dstc_wall_time() < deadline;) {
        struct stat status;
        medium->file = open(medium->path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
        if (medium->file < 0)
            return dstc_fail_system(error, "cannot open %s: %s", medium->path, strerror(errno));
        bool entered = lock_byte(medium->file, JOIN_LOCK, F_WRLCK);
        if (fstat(medium->file, &status) != 0 || !is_private(&status))
            return dstc_fail_system(error, "%s is not yours alone: choose another air=NAME",
                                    medium->path);
        if (entered && status.st_nlink)
            return true;
        close(medium->file);
        medium->file = -1;
        dstc_wall_sleep(1e-3);
    }
    return dstc_fail_system(
        error, "a stopped process blocks %s: end it, or choose another air=NAME", medium->path);
}

static bool reserve(const dstc_shared_medium *medium, size_t offset, size_t size, dstc_error *error)
{
    int code = posix_fallocate(medium->file, (off_t)offset, (off_t)size);
    return !code ||
           dstc_fail_system(error, "no room for %zu MB of the virtual USRP in " FOLDER ": %s",
                            dstc_ceil_div(size, 1 << 20), strerror(code));
}

static void start_clock(dstc_air_memory *memory)
{
    memory->lag = dstc_wall_time();
    for (unsigned station = 0; station < DSTC_STATIONS; station++)
        for (unsigned side = 0; side < 2; side++)
            memory->stations[station].barriers[side].until = INFINITY;
}

static bool map(dstc_shared_medium *medium, dstc_error *error)
{
    bool first = !locked_by_others(medium->file, 0, DSTC_STATIONS);
    if (first && (ftruncate(medium->file, 0) || ftruncate(medium->file, sizeof(dstc_air_memory))))
        return dstc_fail_system(error, "cannot size %s: %s", medium->path, strerror(errno));
    if (first && !reserve(medium, 0, offsetof(dstc_air_memory, rings), error))
        return false;
    void *memory =
        mmap(NULL, sizeof(dstc_air_memory), PROT_READ | PROT_WRITE, MAP_SHARED, medium->file, 0);
    if (memory == MAP_FAILED)
        return dstc_fail_system(error, "cannot map %s: %s", medium->path, strerror(errno));
    medium->memory = memory;
    if (first) {
        medium->memory->layout = LAYOUT;
        start_clock(medium->memory);
    }
    return medium->memory->layout == LAYOUT ||
           dstc_fail(error, "another version of gr-dstc uses this medium: choose another air=NAME");
}

bool dstc_air_join(dstc_shared_medium *medium, const char *name, unsigned station,
                   dstc_error *error)
{
    *medium = (dstc_shared_medium){.station = station, .file = -1};
    int length = snprintf(medium->path, sizeof medium->path, FOLDER "/dstc-air-%u-", geteuid());
    remove_abandoned_media(medium->path);
    snprintf(medium->path + length, sizeof medium->path - (size_t)length, "%s", name);
    if (!enter(medium, error) || !map(medium, error))
        return false;
    if (!lock_byte(medium->file, (int)station, F_WRLCK))
        return dstc_fail(error,
                         "another process has the radio serial=%s of air=%s: end it, or choose "
                         "another serial or air",
                         dstc_radio_serial(station).text, name);
    lock_byte(medium->file, JOIN_LOCK, F_UNLCK);
    return true;
}

void dstc_air_leave(dstc_shared_medium *medium)
{
    if (medium->memory)
        munmap(medium->memory, sizeof *medium->memory);
    if (medium->file >= 0) {
        lock_byte(medium->file, (int)medium->station, F_UNLCK);
        remove_if_abandoned(medium->file, medium->path);
        close(medium->file);
    }
}

bool dstc_air_reserve_samples(const dstc_shared_medium *medium, dstc_error *error)
{
    size_t size = sizeof medium->memory->rings[0];
    return reserve(medium, offsetof(dstc_air_memory, rings) + medium->station * size, size, error);
}

bool dstc_air_is_present(const dstc_shared_medium *medium, unsigned station)
{
    return station == medium->station || locked_by_others(medium->file, (int)station, 1);
}

static size_t before_wrap(uint64_t position, size_t count)
{
    return DSTC_MIN(count, DSTC_RING_SAMPLES - position % DSTC_RING_SAMPLES);
}

void dstc_air_write(const dstc_shared_medium *medium, uint64_t position, const dstc_cf32 *samples,
                    size_t count)
{
    for (size_t done = 0, run; done < count; done += run) {
        run = before_wrap(position + done, count - done);
        int16_t *ring =
            medium->memory->rings[medium->station].samples[(position + done) % DSTC_RING_SAMPLES];
        volk_32f_s32f_convert_16i_u(ring, (const float *)(samples + done), DSTC_FULL_SCALE,
                                    2 * run);
    }
}

void dstc_air_read(const dstc_shared_medium *medium, unsigned station, uint64_t position,
                   dstc_cf32 *samples, size_t count)
{
    for (size_t done = 0, run; done < count; done += run) {
        run = before_wrap(position + done, count - done);
        const int16_t *ring =
            medium->memory->rings[station].samples[(position + done) % DSTC_RING_SAMPLES];
        volk_16i_s32f_convert_32f_u((float *)(samples + done), ring, DSTC_FULL_SCALE, 2 * run);
    }
}
