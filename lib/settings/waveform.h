/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The prefixes and the FFT size, which depend on nearly all other keys. Private to this folder. */
#pragma once

#include "settings/keys.h"

/* Decides and checks `fft`, `carriers`, `cfo` and the prefixes. `set` tells which the user gave. */
bool dstc_fit_waveform(dstc_settings *settings, const bool set[DSTC_MAX_KEYS], dstc_error *error);
