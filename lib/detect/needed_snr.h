/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The SNR that each signal set and FEC needs. Gates, the choice of mode and advice all ask here. */
#pragma once

#include "code/code.h"

/* The SNR of one subcarrier, as a power ratio, at which half of all frames decode without fading.
 * For Alamouti's code with LDPC and either detector, simulation agrees within 0.7 dB. */
double dstc_needed_snr(const dstc_settings *settings, const dstc_code *code);
