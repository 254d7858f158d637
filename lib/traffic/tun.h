/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Linux's TUN device: a network interface whose IP packets a program reads and writes. */
#pragma once

#include "dsp/base.h"

/* Returns a descriptor that does not block, or -1. See dstc_traffic_open_tun(). */
int dstc_tun_open(const char *name, const char *addresses, dstc_error *error);
