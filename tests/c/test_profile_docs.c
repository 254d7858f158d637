/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The tables of docs/profile.md against the key table and the rules. */
#include "support.h"

#include "settings/settings.h"
#include "text/text.h"

static char *read_page(void)
{
    char *page = dstc_text_read(PROJECT_ROOT "/docs/profile.md", "page", 1 << 20, NULL);
    ck_assert_ptr_nonnull(page);
    return page;
}

START_TEST(each_key_has_its_row)
{
    char *page = read_page(), value[DSTC_VALUE_SIZE];
    dstc_profile *radio = test_profile("radio", "");
    const char *key, *at = page;
    for (unsigned i = 0; (key = dstc_key_info(i, DSTC_KEY_NAME)); i++) {
        char row[512] = "";
        ck_assert(dstc_profile_get(radio, key, value, sizeof value, NULL));
        dstc_text_append(row, sizeof row, "\n| `%s` | %s | %s | %s |", key,
                         dstc_key_info(i, DSTC_KEY_VALUES), value, dstc_key_info(i, DSTC_KEY_HELP));
        at = strstr(at, row);
        ck_assert_msg(at, "docs/profile.md lacks this row, or has it out of order:%s", row);
    }
    dstc_profile_destroy(radio);
    free(page);
}

START_TEST(each_field_of_the_grc_block_has_its_help)
{
    char *block =
        dstc_text_read(PROJECT_ROOT "/grc/variable_dstc_profile.block.yml", "block", 1 << 20, NULL);
    ck_assert_ptr_nonnull(block);
    const char *key;
    for (unsigned i = 0; (key = dstc_key_info(i, DSTC_KEY_NAME)); i++) {
        char line[512] = "";
        dstc_text_append(line, sizeof line, "\n    %s (%s): %s.\n", key,
                         dstc_key_info(i, DSTC_KEY_VALUES), dstc_key_info(i, DSTC_KEY_HELP));
        ck_assert_msg(strstr(block, line), "the Profile block's documentation lacks this line:%s",
                      line);
    }
    free(block);
}

enum { AXES = 6, MOST_ROWS = 32 };

static const struct {
    const char *key, *values[10];
} axes[AXES] = {
    {"scheme", {"circular", "single-carrier", "li-xia", "li-xia-lee", "lee", "cdsts"}},
    {"relays", {"0", "1", "2", "3", "4", "5", "6", "7", "8"}},
    {"code", {"alamouti", "circulant", "qod", "clifford", "pciod"}},
    {"mod", {"bpsk", "qpsk", "8psk", "16qam", "64qam"}},
    {"detector", {"differential", "training", "coherent"}},
    {"sampling", {"single", "double", "alias"}},
};

/* The first cell holds the row's conditions, and the others follow `axes`. */
typedef struct {
    const char *cell[AXES];
} table_row;

static bool allows(const char *cell, const char *value)
{
    if (strstr(cell, " to "))
        return cell[0] <= value[0] && value[0] <= cell[strlen(cell) - 1];
    return !*cell || strcmp(cell, "unused") == 0 || strstr(cell, value);
}

static bool table_allows(const table_row *rows, size_t count, const char *const values[AXES])
{
    bool code_is_used = true;
    for (const table_row *row = rows; row < rows + count; row++) {
        bool applies = code_is_used || !strstr(row->cell[0], "`code");
        for (size_t axis = 0; axis < AXES && applies; axis++) {
            char condition[64] = "";
            dstc_text_append(condition, sizeof condition, "`%s = ", axes[axis].key);
            if (!strstr(row->cell[0], condition))
                continue;
            dstc_text_append(condition, sizeof condition, "%s`", values[axis]);
            applies = strstr(row->cell[0], condition);
        }
        for (size_t axis = 1; axis < AXES && applies; axis++) {
            code_is_used &= strcmp(row->cell[axis], "unused") != 0 || axis != 2;
            if (!allows(row->cell[axis], values[axis]))
                return false;
        }
    }
    return true;
}

START_TEST(the_table_of_combinations_is_what_validation_accepts)
{
    char *page = read_page(), *cursor = strstr(page, "| With |"), *line, *rest;
    ck_assert_ptr_nonnull(cursor);
    table_row rows[MOST_ROWS];
    size_t count = 0, accepted = 0;
    while ((line = dstc_text_line(&cursor)) && *line && count < MOST_ROWS) {
        if (strncmp(line, "| `", 3) != 0)
            continue;
        for (size_t axis = 0; axis < AXES; axis++)
            rows[count].cell[axis] = dstc_text_trim(strtok_r(axis ? NULL : line, "|", &rest));
        count++;
    }

    dstc_profile *profile = test_profile("radio", "");
    size_t index[AXES + 1] = {0};
    while (!index[AXES]) {
        const char *values[AXES];
        dstc_settings settings;
        for (size_t axis = 0; axis < AXES; axis++) {
            values[axis] = axes[axis].values[index[axis]];
            dstc_profile_set(profile, axes[axis].key, values[axis], NULL);
        }
        bool valid = dstc_profile_resolve(profile, &settings, NULL);
        accepted += valid;
        if (valid != table_allows(rows, count, values))
            ck_abort_msg("validation %s %s %s %s %s %s %s", valid ? "accepts" : "refuses",
                         values[0], values[1], values[2], values[3], values[4], values[5]);
        for (size_t axis = 0; ++index[axis] && axis < AXES && !axes[axis].values[index[axis]];)
            index[axis++] = 0;
    }
    ck_assert_uint_gt(accepted, 1000);
    dstc_profile_destroy(profile);
    free(page);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, each_key_has_its_row);
    tcase_add_test(tests, each_field_of_the_grc_block_has_its_help);
    tcase_add_test(tests, the_table_of_combinations_is_what_validation_accepts);
}
