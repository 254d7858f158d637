/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The systematic encoder of one LDPC codeword. */
#pragma once

#include "fec/ldpc_codes.h"

/* `codeword` has dstc_ldpc_length() bytes. Reads the information bits at its start, and writes the
 * parity bits after them. Each of a byte's eight bits may belong to another codeword. */
void dstc_ldpc_add_parity(const dstc_ldpc_code *code, uint8_t *codeword);
