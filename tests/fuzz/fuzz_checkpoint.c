/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The file that `dstc_ber --resume` reads beside a result file is refused with its name, or gives
 * counts that the statistics can take. */
#include <inttypes.h>

#include "ber/rows.h"
#include "fuzz.h"
#include "lab/hash.h"
#include "sim/tally.h"

static void resume(const uint8_t *data, size_t size)
{
    const char *path = fuzz_file(data, size);
    const dstc_stopping_rule rule = {0.05, 10000000};
    dstc_tally tally = {0};
    checkpoint state = {.program = "dstc_ber", .measured = &tally, .fields = tally_fields};
    dstc_error error = {0};
    if (!checkpoint_read(path, &state, "seed = 1\n", &error))
        REQUIRE(strstr(error.message, path));
    else if (tally.frames && !dstc_tally_finished(&tally, &rule))
        REQUIRE(dstc_tally_remaining(&tally, &rule) <= rule.max_frames);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    enum { HASH_LINE = 32 };
    resume(data, size);

    /* Again with the right hash, which no mutation would hit upon. */
    uint8_t *sealed = malloc(size + HASH_LINE);
    REQUIRE(sealed);
    memcpy(sealed, data, size);
    int length = snprintf((char *)sealed + size, HASH_LINE, "hash = %" PRIu64 "\n",
                          hash_bytes(HASH_START, data, size));
    resume(sealed, size + (size_t)length);
    free(sealed);
    return 0;
}
