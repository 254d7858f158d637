/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Numbers to and from text, with a decimal point whatever the caller's locale. */
#include <locale.h>
#include <stdio.h>

#include "text/text.h"

enum { LONGEST_NUMBER = 80 };

static locale_t enter_c_locale(void)
{
    return uselocale(newlocale(LC_ALL_MASK, "C", (locale_t)0));
}

static void leave_c_locale(locale_t previous)
{
    locale_t ours = uselocale(previous);
    if (ours != previous)
        freelocale(ours);
}

const char *dstc_scan_number(const char *text, double *value)
{
    /* Only these characters reach strtod(), which would also take "nan" and hexadecimal. */
    char digits[LONGEST_NUMBER + 1] = "", *end;
    size_t length = 0;
    for (; length < LONGEST_NUMBER && text[length] && strchr("+-.0123456789eE", text[length]);
         length++)
        digits[length] = text[length];
    locale_t previous = enter_c_locale();
    double number = strtod(digits, &end);
    leave_c_locale(previous);
    if (end == digits || end == digits + LONGEST_NUMBER || !isfinite(number))
        return NULL;
    *value = number + 0.0; /* no negative zero */
    return text + (end - digits);
}

/* Shifts the decimal exponent, since 4.1 * 1e6 is not the double that 4.1e6 is. */
static double scaled(double number, int exponent)
{
    dstc_spelling digits = dstc_spell(number);
    char *mark = strchr(digits.text, 'e'), text[2 * sizeof digits];
    if (mark) {
        exponent += (int)strtol(mark + 1, NULL, 10);
        *mark = 0;
    }
    snprintf(text, sizeof text, "%se%d", digits.text, exponent);
    return dstc_scan_number(text, &number) ? number : INFINITY;
}

bool dstc_parse_number(const char *text, double *value, dstc_error *error)
{
    static const char spaces[] = " \t\r\n";
    double number = 0;
    text = text ? text + strspn(text, spaces) : "";
    const char *rest = dstc_scan_number(text, &number);
    if (rest) {
        rest += strspn(rest, spaces);
        if (*rest == 'm' && !rest[1 + strspn(rest + 1, spaces)])
            return dstc_fail(error, "the m of '%.40s' is ambiguous: write M or e6, or else e-3",
                             text);
        if (*rest && strchr("kKMgG", *rest)) {
            number = scaled(number, *rest == 'M' ? 6 : strchr("kK", *rest) ? 3 : 9);
            rest += 1 + strspn(rest + 1, spaces);
        }
    }
    if (rest && *rest == ',')
        return dstc_fail(error,
                         "the comma in '%.40s' is ambiguous: write one number, as 0.5 or 2000; "
                         "only the flags of dstc_ber sweep",
                         text);
    if (!rest || *rest || !isfinite(number))
        return dstc_fail(error, "'%.40s' is not a number such as 12, 0.5, 2e6 or 2.4G", text);
    *value = number;
    return true;
}

dstc_spelling dstc_spell_rounded(double value, int digits)
{
    dstc_spelling spelling;
    locale_t previous = enter_c_locale();
    snprintf(spelling.text, sizeof spelling.text, "%.*g", DSTC_MIN(digits, 17), value);
    leave_c_locale(previous);
    return spelling;
}

dstc_spelling dstc_spell(double value)
{
    for (int digits = 15;; digits++) {
        dstc_spelling spelling = dstc_spell_rounded(value, digits);
        double read;
        if (digits == 17 || !dstc_scan_number(spelling.text, &read) || read == value)
            return spelling;
    }
}

bool dstc_check_format(const char *version, dstc_error *error)
{
    double number = 0;
    if (dstc_parse_number(version, &number, NULL) && number == 1)
        return true;
    return dstc_fail(error, "format '%.40s' is unknown: gr-dstc %s reads format 1", version,
                     dstc_version());
}
