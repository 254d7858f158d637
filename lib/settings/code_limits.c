/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "settings/code_limits.h"

unsigned dstc_code_capacity(const dstc_settings *settings)
{
    static const unsigned columns[] = {2, 3, 4, 8, 6, DSTC_MAX_COLUMNS};
    bool custom = settings->code == DSTC_CUSTOM && settings->custom;
    return custom ? settings->custom->columns : columns[settings->code];
}

const char *dstc_code_refuses_mod(const dstc_settings *s)
{
    if (s->code == DSTC_CIRCULANT && s->mod > DSTC_QPSK)
        return "the circulant code has signal sets for bpsk and qpsk only";
    if (s->code == DSTC_QOD && s->mod != DSTC_BPSK)
        return "the codewords of qod are unitary only with bpsk";
    if (s->code == DSTC_PCIOD && s->mod == DSTC_8PSK)
        return "pciod needs a whole number of bits on each real coordinate";
    if (s->code == DSTC_CLIFFORD && s->mod == DSTC_64QAM && s->relays > 4)
        return "with more than 4 relays, clifford's groups are too large to search at 64qam";
    return NULL;
}
