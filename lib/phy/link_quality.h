/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What one copy of a burst says about the modes that its path would carry. */
#pragma once

#include "phy/receiver.h"

/* The SNR of a channel without fading that would do as well, as a power ratio in the units of
 * dstc_reception_snr(). It is 0 if every relay muted the frame. A burst that has no frame counts as
 * if the relays had decoded one. */
double dstc_effective_snr(const dstc_format *format, const dstc_reception *reception,
                          bool has_frame);
