/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The format is that of numpy.lib.format: a magic string, a version, a header's length, the header
 * as a Python dictionary, and the numbers. */
#include "profile/channel_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAGIC_SIZE = 6,
    HEADER_LIMIT = 4096, /* bytes; that of an array of plain numbers has about 120 */
    FILE_LIMIT_MB = 256,
    AXES = 3
};

static const char MAGIC[] = "\x93NUMPY", HEX[] = "0123456789abcdef";
static const double GAIN_LIMIT = 1e6; /* of an amplitude, so that powers stay finite as floats */

typedef struct {
    const unsigned char *data;
    size_t size; /* of the data, in bytes */
    size_t shape[AXES];
    size_t part_size; /* bytes of a real or an imaginary part */
    bool is_complex, big_endian, fortran_order;
} npy_array;

/* What follows `'name':` in the header; empty if it is not there. */
static const char *field(const char *header, const char *name)
{
    const char *at = strstr(header, name);
    if (!at)
        return "";
    at += strlen(name);
    return at + strspn(at, "'\": ");
}

static bool parse_type(npy_array *array, const char *type, dstc_error *error)
{
    static const char *const known[] = {"f4", "f8", "c8", "c16"};
    const size_t length = strcspn(type, "'\"");
    for (size_t i = 0; i < DSTC_COUNT(known) && (*type == '<' || *type == '>'); i++) {
        if (length - 1 != strlen(known[i]) || strncmp(type + 1, known[i], length - 1) != 0)
            continue;
        array->big_endian = *type == '>';
        array->is_complex = i >= 2;
        array->part_size = i % 2 ? 8 : 4;
        return true;
    }
    return dstc_fail(error, "its numbers have the type '%.*s': save them as complex64",
                     (int)DSTC_MIN(length, 16), type);
}

static bool parse_shape(npy_array *array, const char *at, dstc_error *error)
{
    if (*at++ != '(')
        return dstc_fail(error, "its header gives no shape");
    unsigned axes = 0;
    for (char *end; *(at += strspn(at, ", L")) >= '0' && *at <= '9'; at = end, axes++) {
        const unsigned long long length = strtoull(at, &end, 10);
        if (axes < AXES)
            array->shape[axes] = (size_t)DSTC_MIN(length, SIZE_MAX);
    }
    return axes == AXES ||
           dstc_fail(error, "its array has %u ax%cs: it needs three, by burst, link and tap", axes,
                     axes == 1 ? 'i' : 'e');
}

static bool parse_header(npy_array *array, const unsigned char *bytes, size_t size,
                         dstc_error *error)
{
    if (size >= 2 && memcmp(bytes, "PK", 2) == 0)
        return dstc_fail(error, "it is an archive, as numpy.savez() writes: use numpy.save()");
    if (size < MAGIC_SIZE + 6 || memcmp(bytes, MAGIC, MAGIC_SIZE) != 0)
        return dstc_fail(error, "it is no NumPy file: write it with numpy.save()");
    const unsigned version = bytes[MAGIC_SIZE];
    if (version < 1 || version > 3)
        return dstc_fail(error, "it has version %u of NumPy's format, and we read 1 to 3", version);
    const size_t length_at = MAGIC_SIZE + 2, start = length_at + (version == 1 ? 2 : 4);
    size_t length = 0;
    for (size_t i = start; i-- > length_at;)
        length = length << 8 | bytes[i];
    if (length >= HEADER_LIMIT || length > size - start)
        return dstc_fail(error, "its header is damaged or cut short");
    char header[HEADER_LIMIT] = "";
    memcpy(header, bytes + start, length);
    *array = (npy_array){.data = bytes + start + length,
                         .size = size - start - length,
                         .fortran_order = *field(header, "fortran_order") == 'T'};
    return parse_type(array, field(header, "descr"), error) &&
           parse_shape(array, field(header, "shape"), error);
}

static bool check_shape(const npy_array *array, dstc_error *error)
{
    const size_t bursts = array->shape[0], links = array->shape[1], taps = array->shape[2];
    if (!bursts || !links || links > 1 + DSTC_MAX_COLUMNS || !taps || taps > DSTC_MAX_LIST)
        return dstc_fail(error,
                         "its shape is (%zu, %zu, %zu): it needs a burst or more, 1 to %d links "
                         "and 1 to %d taps",
                         bursts, links, taps, 1 + DSTC_MAX_COLUMNS, DSTC_MAX_LIST);
    const size_t present =
        array->size / (links * taps * array->part_size * (1 + array->is_complex));
    return present >= bursts ||
           dstc_fail(error, "it is cut short: it holds %zu of its %zu bursts", present, bursts);
}

static double part_at(const npy_array *array, size_t index)
{
    const unsigned char *bytes = array->data + index * array->part_size;
    uint64_t bits = 0;
    for (size_t i = 0; i < array->part_size; i++)
        bits = bits << 8 | bytes[array->big_endian ? i : array->part_size - 1 - i];
    const union {
        uint64_t bits;
        double value;
    } wide = {bits};
    const union {
        uint32_t bits;
        float value;
    } narrow = {(uint32_t)bits};
    return array->part_size == 8 ? wide.value : narrow.value;
}

static bool copy_gains(dstc_measured_channel *measured, const npy_array *array, dstc_error *error)
{
    bool silent = true;
    for (size_t i = 0; i < dstc_measured_count(measured); i++) {
        const size_t tap = i % measured->taps, link = i / measured->taps % measured->links;
        const size_t burst = i / measured->taps / measured->links;
        const size_t index =
            array->fortran_order ? (tap * measured->links + link) * measured->bursts + burst : i;
        const double re = part_at(array, index * (1 + array->is_complex));
        const double im = array->is_complex ? part_at(array, 2 * index + 1) : 0;
        if (!(fabs(re) <= GAIN_LIMIT && fabs(im) <= GAIN_LIMIT))
            return dstc_fail(error, "its entry [%zu, %zu, %zu] is not a finite gain of at most 1e6",
                             burst, link, tap);
        measured->gains[i] = __builtin_complex((float)re + 0.0F, (float)im + 0.0F); /* no -0 */
        silent &= measured->gains[i] == 0;
    }
    return !silent || dstc_fail(error, "all its gains are 0");
}

static uint32_t bits_of(const dstc_measured_channel *measured, size_t part)
{
    uint32_t bits;
    memcpy(&bits, (const float *)measured->gains + part, sizeof bits);
    return bits;
}

/* FNV-1a, a byte at a time from the lowest. */
static uint64_t hash_of(const dstc_measured_channel *measured)
{
    uint64_t hash = 0xCBF29CE484222325U ^ (measured->links << 16 | measured->taps);
    for (size_t part = 0; part < 2 * dstc_measured_count(measured); part++)
        for (unsigned shift = 0; shift < 32; shift += 8)
            hash = (hash ^ (bits_of(measured, part) >> shift & 0xFF)) * 0x100000001B3U;
    return hash ? hash : 1;
}

static void adopt(dstc_profile *profile, dstc_measured_channel *measured)
{
    dstc_settings *values = &profile->given.values;
    dstc_measured_release(values->channel_file);
    values->channel_file = measured;
    values->channel_hash = measured ? measured->hash : 0;
    profile->given.set[KEY(channel_file)] = measured;
}

static bool adopt_bytes(dstc_profile *profile, const unsigned char *bytes, size_t size,
                        dstc_error *error)
{
    npy_array array = {0};
    if (!parse_header(&array, bytes, size, error) || !check_shape(&array, error))
        return false;
    const size_t count = array.shape[0] * array.shape[1] * array.shape[2];
    dstc_measured_channel *measured = malloc(sizeof *measured + count * sizeof *measured->gains);
    if (!measured)
        return dstc_fail_system(error, "out of memory");
    atomic_init(&measured->holders, 1);
    measured->bursts = array.shape[0];
    measured->links = (unsigned)array.shape[1];
    measured->taps = (unsigned)array.shape[2];
    if (!copy_gains(measured, &array, error)) {
        free(measured);
        return false;
    }
    measured->hash = hash_of(measured);
    adopt(profile, measured);
    return true;
}

static bool adopt_file(dstc_profile *profile, int file, dstc_error *error)
{
    struct stat status;
    if (file < 0 || fstat(file, &status) != 0)
        return dstc_fail(error, "%s", strerror(errno));
    if (!S_ISREG(status.st_mode))
        return dstc_fail(error, "it is not a regular file");
    if (status.st_size > (off_t)FILE_LIMIT_MB << 20)
        return dstc_fail(error, "it is over %d MB: keep fewer bursts or taps", FILE_LIMIT_MB);
    const size_t size = (size_t)status.st_size;
    unsigned char *bytes = malloc(size + 1);
    if (!bytes)
        return dstc_fail_system(error, "out of memory");
    size_t done = 0;
    ssize_t run = 0;
    while (done < size && (run = read(file, bytes + done, size - done)) > 0)
        done += (size_t)run;
    const bool good = run < 0 ? dstc_fail_system(error, "%s", strerror(errno))
                              : adopt_bytes(profile, bytes, done, error);
    free(bytes);
    return good;
}

bool dstc_profile_read_channel(dstc_profile *profile, const char *path, dstc_error *error)
{
    if (*path) {
        dstc_error cause;
        const int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
        const bool good = adopt_file(profile, file, &cause);
        if (file >= 0)
            close(file);
        if (!good)
            return (cause.kind == DSTC_ERROR_SYSTEM ? dstc_fail_system : dstc_fail)(
                error, "cannot use the channel-file %.600s: %.300s", path, cause.message);
    } else {
        adopt(profile, NULL);
    }
    snprintf(profile->channel_path, sizeof profile->channel_path, "%s", path);
    return true;
}

static char *put_byte(char *text, unsigned byte)
{
    *text++ = HEX[byte >> 4 & 15];
    *text++ = HEX[byte & 15];
    return text;
}

size_t dstc_measured_to_text(const dstc_measured_channel *measured, char *text, size_t size)
{
    enum { START = MAGIC_SIZE + 4 };
    char head[128] = "";
    const int length = snprintf(head + START, sizeof head - START,
                                "{'descr': '<c8', 'fortran_order': False, 'shape': (%zu, %u, %u)}",
                                measured->bursts, measured->links, measured->taps);
    memcpy(head, MAGIC, sizeof MAGIC);
    head[MAGIC_SIZE] = 1;
    head[MAGIC_SIZE + 2] = (char)length;
    const size_t head_size = START + (size_t)length, parts = 2 * dstc_measured_count(measured);
    const size_t needed = 2 * (head_size + 4 * parts) + 1;
    if (size < needed)
        return needed;
    for (size_t i = 0; i < head_size; i++)
        text = put_byte(text, (unsigned char)head[i]);
    for (size_t part = 0; part < parts; part++)
        for (unsigned shift = 0; shift < 32; shift += 8)
            text = put_byte(text, bits_of(measured, part) >> shift);
    *text = 0;
    return needed;
}

bool dstc_profile_set_channel_text(dstc_profile *profile, const char *text, dstc_error *error)
{
    const size_t size = strspn(text, HEX) / 2;
    unsigned char *bytes = malloc(size + 1);
    if (!bytes)
        return dstc_fail_system(error, "out of memory");
    for (size_t i = 0; i < size; i++)
        bytes[i] = (unsigned char)((strchr(HEX, text[2 * i]) - HEX) << 4 |
                                   (strchr(HEX, text[2 * i + 1]) - HEX));
    dstc_error cause;
    const bool good = adopt_bytes(profile, bytes, size, &cause);
    free(bytes);
    return good || dstc_fail(error, "cannot use the saved channel-file: %.300s", cause.message);
}
