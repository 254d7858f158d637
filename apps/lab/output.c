/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "lab/output.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lab/files.h"
#include "lab/hash.h"
#include "lab/program.h"

/* A file system without locks is taken on trust. */
static bool is_locked_by_another(int descriptor)
{
    struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    return fcntl(descriptor, F_SETLK, &lock) != 0 && (errno == EACCES || errno == EAGAIN);
}

static bool open_regular(output *self, const options *given, const char *flag, dstc_error *error)
{
    struct stat status;
    self->descriptor = open(self->name, O_RDWR | O_CREAT, 0666);
    if (self->descriptor < 0 || fstat(self->descriptor, &status) != 0)
        return file_fail(self->name, error);
    if (is_locked_by_another(self->descriptor))
        return dstc_fail(error, "another %s is writing %s: wait, or give another %s",
                         given->program->name, self->name, flag);
    if (status.st_size && !given->resume && !given->overwrite)
        return dstc_fail(error,
                         "%s exists: continue it with --resume, replace it with --overwrite, or "
                         "give another %s",
                         self->name, flag);
    self->regular = true;
    self->continued = status.st_size && given->resume;
    return true;
}

bool output_open(output *self, const options *given, const char *flag, const char *path,
                 extent *written, dstc_error *error)
{
    *self = (output){.name = path, .descriptor = -1, .written = written};
    *written = (extent){.hash = HASH_START};
    if (!path)
        return true;
    struct stat status;
    self->is_stdout = is_same_file(path, "-");
    if (!self->is_stdout && (stat(path, &status) != 0 || S_ISREG(status.st_mode)))
        return open_regular(self, given, flag, error);
    if (given->resume)
        return dstc_fail(error, "--resume needs a file of its own for %s, and %s is not one", flag,
                         path);
    self->descriptor = self->is_stdout ? dup(STDOUT_FILENO) : open(path, O_WRONLY);
    if (self->is_stdout)
        self->name = "the standard output";
    return self->descriptor >= 0 || file_fail(self->name, error);
}

void output_close(const output *self)
{
    if (self->descriptor >= 0)
        close(self->descriptor);
}

bool output_is_unchanged(const output *self, const char *pending)
{
    uint64_t hash = HASH_START;
    char bytes[4096];
    ssize_t count = 0;
    for (uint64_t left = self->written->bytes; left; left -= (uint64_t)count) {
        count = read(self->descriptor, bytes, DSTC_MIN(left, sizeof bytes));
        if (count <= 0)
            return false;
        hash = hash_bytes(hash, bytes, (size_t)count);
    }
    while (pending && (count = read(self->descriptor, bytes, sizeof bytes)) > 0) {
        if ((size_t)count > strlen(pending) || memcmp(bytes, pending, (size_t)count) != 0)
            return false;
        pending += count;
    }
    return count >= 0 && hash == self->written->hash;
}

bool output_trim(const output *self, dstc_error *error)
{
    const off_t end = (off_t)self->written->bytes;
    return !self->regular ||
           (ftruncate(self->descriptor, end) == 0 &&
            lseek(self->descriptor, end, SEEK_SET) == end) ||
           file_fail(self->name, error);
}

bool output_append(const output *self, const char *text, dstc_error *error)
{
    if (self->descriptor < 0)
        return true;
    const size_t length = strlen(text);
    if (!file_write(self->descriptor, text, length, self->name, error) ||
        (self->regular && fsync(self->descriptor) != 0 && !file_fail(self->name, error))) {
        output_trim(self, NULL);
        return false;
    }
    self->written->bytes += length;
    self->written->hash = hash_bytes(self->written->hash, text, length);
    return true;
}
