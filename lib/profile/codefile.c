/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "profile/codefile.h"

#include "profile/matrices.h"
#include "text/text.h"

enum { MOST_UNEVEN_CODEWORDS = 32, MOST_WORDS = DSTC_MAX_CHANNEL_USES + 1 };

typedef struct {
    dstc_custom_code *code;
    const char *origin;
    unsigned line; /* the one to blame */
    unsigned reference_line, relay_line[DSTC_MAX_COLUMNS], codeword_line[DSTC_MAX_CODEWORDS];
    /* What the last heading opened: */
    const char *name;
    unsigned heading_line, rows;
    dstc_matrix *matrix;
    dstc_matrix reference; /* its first row */
    double complex scale;
} reader;

static unsigned rows_wanted(const reader *self)
{
    return self->matrix == &self->reference ? 1 : DSTC_MAX(self->code->channel_uses, 1);
}

static bool close_matrix(reader *self, dstc_error *error)
{
    if (!self->matrix)
        return true;
    if (self->rows < rows_wanted(self))
        dstc_fail(error, "this %s has %u of its %u rows", self->name, self->rows,
                  rows_wanted(self));
    else if (self->matrix == &self->reference || dstc_make_unitary(self->matrix, self->rows))
        return true;
    else if (!self->origin)
        dstc_fail(error, "this matrix is not unitary: its rows must be orthogonal and of norm 1");
    else
        dstc_fail(error,
                  "this %s is not unitary: its rows must be orthogonal and of norm 1; "
                  "a heading such as '%s scale 1/sqrt(2)' scales them",
                  self->name, self->name);
    self->line = self->heading_line;
    return false;
}

static bool open_matrix(reader *self, const char *name, dstc_error *error)
{
    dstc_custom_code *code = self->code;
    if (!close_matrix(self, error))
        return false;
    if (strcmp(name, "relay") == 0) {
        if (code->columns == DSTC_MAX_COLUMNS)
            return dstc_fail(error, "too many relays: the limit is %d", DSTC_MAX_COLUMNS);
        self->relay_line[code->columns] = self->line;
        self->matrix = &code->relay[code->columns++];
    } else if (strcmp(name, "codeword") == 0) {
        if (code->codewords == DSTC_MAX_CODEWORDS)
            return dstc_fail(error, "too many codewords: the limit is %d", DSTC_MAX_CODEWORDS);
        self->codeword_line[code->codewords] = self->line;
        self->matrix = &code->codeword[code->codewords++];
    } else {
        if (self->reference_line)
            return dstc_fail(error, "there is another reference on line %u: keep one of them",
                             self->reference_line);
        self->reference_line = self->line;
        self->matrix = &self->reference;
    }
    self->name = name;
    self->heading_line = self->line;
    self->rows = 0;
    self->scale = 1;
    return true;
}

static bool read_options(reader *self, char **words, size_t count, dstc_error *error)
{
    bool relay = strcmp(self->name, "relay") == 0;
    for (size_t i = 0; i < count; i++) {
        if (relay && dstc_text_same(words[i], "conjugate"))
            self->code->conjugates[self->code->columns - 1] = true;
        else if (!dstc_text_same(words[i], "scale"))
            return dstc_fail(error, "'%.40s' cannot follow %s: only %s'scale NUMBER' can", words[i],
                             self->name, relay ? "'conjugate' and " : "");
        else if (++i == count || !dstc_parse_entry(words[i], &self->scale))
            return dstc_fail(error, "scale needs a number such as 0.5 or 1/sqrt(2)");
    }
    return true;
}

static bool read_row(reader *self, char **words, size_t count, dstc_error *error)
{
    dstc_custom_code *code = self->code;
    double complex entries[MOST_WORDS];
    for (size_t i = 0; i < count; i++)
        if (!dstc_parse_entry(words[i], &entries[i]))
            return dstc_fail(error, "'%.40s' is %s an entry such as 1, -j, 0.5+0.5j or 1/sqrt(2)",
                             words[i],
                             i ? "not" : "neither a heading (relay, codeword, reference) nor");
    if (!self->matrix)
        return dstc_fail(error, "a row needs a heading above it: relay, codeword or reference");
    if (count > DSTC_MAX_CHANNEL_USES)
        return dstc_fail(error, "this row is too long: the limit is %d entries",
                         DSTC_MAX_CHANNEL_USES);
    if (code->channel_uses && count != code->channel_uses)
        return dstc_fail(error, "this row has %zu entries, but the first has %u", count,
                         code->channel_uses);
    code->channel_uses = (unsigned)count;
    if (self->rows == rows_wanted(self))
        return dstc_fail(error, "the %s on line %u already has its %u row(s): a heading is missing",
                         self->name, self->heading_line, self->rows);
    for (size_t i = 0; i < count; i++)
        self->matrix->at[self->rows][i] = (dstc_cf32)(self->scale * entries[i]);
    self->rows++;
    return true;
}

static bool read_line(reader *self, char *line, dstc_error *error)
{
    static const char *const headings[] = {"relay", "codeword", "reference"};
    static const char separators[] = " \t,=:\"'";
    char *words[MOST_WORDS], *rest;
    size_t count = 0;
    while (count < MOST_WORDS && (words[count] = strtok_r(count ? NULL : line, separators, &rest)))
        count++;
    if (!count)
        return true;
    if (dstc_text_same(words[0], "format"))
        return dstc_check_format(count == 2 ? words[1] : "", error);
    for (size_t i = 0; i < DSTC_COUNT(headings); i++) {
        if (dstc_text_same(words[0], headings[i]))
            return open_matrix(self, headings[i], error) &&
                   read_options(self, words + 1, count - 1, error);
        if (dstc_text_slips(words[0], headings[i]) <= 2)
            return dstc_fail(error, "unknown heading '%s': did you mean %s?", words[0],
                             headings[i]);
    }
    return read_row(self, words, count, error);
}

static bool take_reference(reader *self, dstc_error *error)
{
    dstc_cf32 *given = self->reference.at[0];
    double energy = 0;
    if (!self->reference_line)
        given[0] = 1;
    for (unsigned i = 0; i < self->code->channel_uses; i++)
        energy += dstc_norm(given[i]);
    if (energy < 1e-12) {
        self->line = self->reference_line;
        return dstc_fail(error, "the reference is zero: leave it out to get 1 0 ... 0");
    }
    for (unsigned i = 0; i < self->code->channel_uses; i++)
        self->code->reference[i] = given[i] / (float)sqrt(energy);
    return true;
}

static bool check_counts(const dstc_custom_code *code, dstc_error *error)
{
    if (!code->columns)
        return dstc_fail(error, "the file ends without a relay: give each relay's matrix");
    if (code->codewords < 2)
        return dstc_fail(error, "the file ends with %u codeword(s): a code needs at least 2",
                         code->codewords);
    if (code->codewords > MOST_UNEVEN_CODEWORDS && (code->codewords & (code->codewords - 1)))
        return dstc_fail(error, "there are %u codewords: above %d, use a power of two",
                         code->codewords, MOST_UNEVEN_CODEWORDS);
    return true;
}

static bool check_codewords(reader *self, dstc_error *error)
{
    const dstc_custom_code *code = self->code;
    for (unsigned word = 0; word < code->codewords; word++) {
        self->line = self->codeword_line[word];
        for (unsigned relay = 0; relay < code->columns; relay++)
            if (!dstc_code_commutes(code, word, relay))
                return dstc_fail(
                    error, "this codeword does not commute with relay %u: %s must hold", relay + 1,
                    code->conjugates[relay] ? "V C = C conj(V)" : "V B = B V");
        for (unsigned other = 0; other < word; other++)
            if (dstc_code_confuses(code, word, other))
                return dstc_fail(error,
                                 "this codeword sends the same block as %s %u, so no "
                                 "receiver can tell them apart",
                                 self->origin ? "the one on line" : "codeword",
                                 self->origin ? self->codeword_line[other] : other);
    }
    return true;
}

static bool read_code(reader *self, char *text, dstc_error *error)
{
    for (char *line; (line = dstc_text_line(&text));) {
        self->line++;
        if (!read_line(self, dstc_text_uncomment(line), error))
            return false;
    }
    return close_matrix(self, error) && check_counts(self->code, error) &&
           take_reference(self, error) && check_codewords(self, error);
}

/* Puts the place of the fault before the error's message. */
static void locate(const reader *self, dstc_error *error)
{
    if (self->origin) {
        dstc_fail_at(error, self->origin, DSTC_MAX(self->line, 1));
        return;
    }
    if (!error)
        return;
    const dstc_error cause = *error;
    for (unsigned relay = 0; relay < self->code->columns; relay++)
        if (self->relay_line[relay] == self->line)
            dstc_fail(error, "relay %u: %s", relay + 1, cause.message);
    for (unsigned word = 0; word < self->code->codewords; word++)
        if (self->codeword_line[word] == self->line)
            dstc_fail(error, "codeword %u: %s", word, cause.message);
}

dstc_custom_code *dstc_code_parse(const char *text, const char *origin, dstc_error *error)
{
    char *lines = strdup(text);
    reader self = {.code = calloc(1, sizeof *self.code), .origin = origin};
    const bool room = lines && self.code, good = room && read_code(&self, lines, error);
    if (!room)
        dstc_fail_system(error, "out of memory");
    else if (!good)
        locate(&self, error);
    free(lines);
    if (good)
        return self.code;
    free(self.code);
    return NULL;
}
