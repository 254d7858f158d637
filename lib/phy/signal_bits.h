/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The two-way link's signal field as bits. From the least significant:
 *
 *     network (16) | sender (1) | mode (5) | relay (1) | frame (10) | attempt (2) | control (21) */
#pragma once

#include "dstc/mac.h"

uint64_t dstc_signal_bits_of(const dstc_signal_field *field);
dstc_signal_field dstc_signal_field_of(uint64_t bits);
