/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "text/text.h"

#include <errno.h>
#include <iconv.h>
#include <stdarg.h>
#include <stdio.h>

static bool starts_with(const char *bytes, size_t size, const char *mark, size_t length)
{
    return size >= length && memcmp(bytes, mark, length) == 0;
}

/* NULL for UTF-8 and other encodings that keep ASCII as it is. */
static const char *wide_encoding(const char *bytes, size_t size)
{
    if (starts_with(bytes, size, "\xFF\xFE\0\0", 4))
        return "UTF-32LE";
    if (starts_with(bytes, size, "\0\0\xFE\xFF", 4))
        return "UTF-32BE";
    if (size < 2)
        return NULL;
    if (starts_with(bytes, size, "\xFF\xFE", 2) || (bytes[0] && !bytes[1]))
        return "UTF-16LE";
    if (starts_with(bytes, size, "\xFE\xFF", 2) || (!bytes[0] && bytes[1]))
        return "UTF-16BE";
    return NULL;
}

/* Replaces `*bytes` by their UTF-8 form. */
static bool narrow(char **bytes, size_t *size, const char *encoding)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    size_t room = 2 * *size;
    char *text = malloc(room + 1), *in = *bytes, *out = text;
    bool converted = text && iconv(converter, &in, size, &out, &room) != (size_t)-1;
    iconv_close(converter);
    free(*bytes);
    *bytes = text;
    *size = (size_t)(out - text);
    return converted;
}

static void tidy(char *text)
{
    static const struct {
        const char *from;
        char to;
    } forms[] = {{"\r\n", '\n'},   {"\r", '\n'},     {"\uFEFF", 0},   {"\u200B", 0},
                 {"\u00A0", ' '},  {"\u202F", ' '},  {"\u2212", '-'}, {"\u2013", '-'},
                 {"\u2018", '\''}, {"\u2019", '\''}, {"\u201C", '"'}, {"\u201D", '"'}};
    char *out = text;
    for (const char *in = text; *in;) {
        char next = *in;
        size_t length = 1;
        for (size_t i = 0; (next == '\r' || next & 0x80) && i < DSTC_COUNT(forms); i++) {
            if (strncmp(in, forms[i].from, strlen(forms[i].from)) == 0) {
                next = forms[i].to;
                length = strlen(forms[i].from);
            }
        }
        if (next)
            *out++ = next;
        in += length;
    }
    *out = 0;
}

/* Stops once past the limit, so that an endless device ends too. Leaves a byte to spare. */
static char *read_bytes(FILE *file, size_t limit, size_t *size)
{
    char *bytes = NULL;
    *size = 0;
    for (size_t room = 4096;; room *= 2) {
        char *grown = realloc(bytes, room);
        if (!grown)
            break;
        bytes = grown;
        *size += fread(bytes + *size, 1, room - 1 - *size, file);
        if (ferror(file))
            break;
        if (feof(file) || *size > limit)
            return bytes;
    }
    free(bytes);
    return NULL;
}

char *dstc_text_read(const char *path, const char *what, size_t limit, dstc_error *error)
{
    size_t size = 0;
    FILE *file = fopen(path, "rb");
    char *text = file ? read_bytes(file, limit, &size) : NULL;
    int cause = errno;
    if (file)
        fclose(file);
    if (!text) {
        (cause == ENOMEM || cause == EIO ? dstc_fail_system : dstc_fail)(
            error, "cannot read the %s %.600s: %s", what, path, strerror(cause));
        return NULL;
    }
    const char *encoding = wide_encoding(text, size);
    if (size > limit) {
        dstc_fail(error, "%.600s is too large for a %s: the limit is %zu bytes", path, what, limit);
    } else if ((encoding && !narrow(&text, &size, encoding)) || memchr(text, 0, size) ||
               memchr(text, '\033', size)) {
        dstc_fail(error, "%.600s is not plain text: save the %s as UTF-8", path, what);
    } else {
        text[size] = 0;
        tidy(text);
        return text;
    }
    free(text);
    return NULL;
}

char *dstc_text_line(char **cursor)
{
    char *line = *cursor;
    if (!*line)
        return NULL;
    char *end = line + strcspn(line, "\n");
    *cursor = *end ? end + 1 : end;
    *end = 0;
    return line;
}

char *dstc_text_trim(char *text)
{
    static const char spaces[] = " \t\n\v\f\r";
    text += strspn(text, spaces);
    for (size_t length = strlen(text); length && strchr(spaces, text[length - 1]);)
        text[--length] = 0;
    return text;
}

static bool is_quote(char c)
{
    return c == '"' || c == '\'';
}

char *dstc_text_unquote(char *text)
{
    text = dstc_text_trim(text);
    size_t length = strlen(text);
    if (length < 2 || !is_quote(text[0]) || text[length - 1] != text[0])
        return text;
    text[length - 1] = 0;
    return dstc_text_trim(text + 1);
}

char *dstc_text_uncomment(char *line)
{
    char *at = line;
    for (; *at && *at != '#' && *at != ';'; at++) {
        bool opens = is_quote(*at) && (at == line || strchr(" \t=:", at[-1]));
        char *closing = opens ? strchr(at + 1, *at) : NULL;
        if (closing)
            at = closing;
    }
    *at = 0;
    return dstc_text_trim(line);
}

/* Not tolower(), which follows the locale. */
static int fold(char c)
{
    if (c == '_' || c == ' ')
        return '-';
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool dstc_text_same(const char *a, const char *b)
{
    while (*a && fold(*a) == fold(*b))
        a++, b++;
    return !*a && !*b;
}

/* The Damerau-Levenshtein distance. */
size_t dstc_text_slips(const char *a, const char *b)
{
    enum { LONGEST = 32 };
    size_t rows = strlen(a), columns = strlen(b), cost[LONGEST + 1][LONGEST + 1] = {{0}};
    if (rows > LONGEST || columns > LONGEST)
        return SIZE_MAX;
    for (size_t i = 0; i <= rows; i++) {
        for (size_t k = 0; k <= columns; k++) {
            size_t least = i + k;
            if (i && k) {
                least = DSTC_MIN(cost[i - 1][k], cost[i][k - 1]) + 1;
                least = DSTC_MIN(least, cost[i - 1][k - 1] + (fold(a[i - 1]) != fold(b[k - 1])));
            }
            if (i > 1 && k > 1 && fold(a[i - 1]) == fold(b[k - 2]) &&
                fold(a[i - 2]) == fold(b[k - 1]))
                least = DSTC_MIN(least, cost[i - 2][k - 2] + 1);
            cost[i][k] = least;
        }
    }
    return cost[rows][columns] <= DSTC_MAX(rows, columns) / 2 ? cost[rows][columns] : SIZE_MAX;
}

void dstc_text_append(char *text, size_t size, const char *format, ...)
{
    size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + used, size - used, format, arguments);
    va_end(arguments);
}

bool dstc_fail_at(dstc_error *error, const char *path, unsigned line)
{
    if (error)
        (error->kind == DSTC_ERROR_SYSTEM ? dstc_fail_system : dstc_fail)(
            error, "%.400s:%u: %s", path, line, error->message);
    return false;
}
