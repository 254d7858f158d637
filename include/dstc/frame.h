/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The frame that a profile implies. The aligned stages (fec.h, link.h, channel.h) take and give
 * whole frames. A frame of samples holds its own guard time, so frames never overlap. */
#pragma once

#include "dstc/profile.h"

typedef enum {
    DSTC_SIZE_DATA_BITS,       /* before the FEC, a byte each; less a CRC's 32 if relays decode */
    DSTC_SIZE_CODED_BITS,      /* after it; also the number of soft bits */
    DSTC_SIZE_CODEWORDS,       /* space-time codewords */
    DSTC_SIZE_BLOCKS,          /* data-bearing space-time blocks */
    DSTC_SIZE_SENT_SYMBOLS,    /* from the source's encoder to its modulator */
    DSTC_SIZE_SOURCE_SAMPLES,  /* the first phase */
    DSTC_SIZE_RELAY_SAMPLES,   /* the second phase */
    DSTC_SIZE_DIRECT_SYMBOLS,  /* from the demodulator to the detector, first phase */
    DSTC_SIZE_RELAYED_SYMBOLS, /* the same, second phase */
    DSTC_SIZE_PAYLOAD_BYTES,   /* what a packet holds; 0 if the frame is too short for one */
    DSTC_SIZE_SUBCARRIERS      /* in use; 0 for a scheme that is not OFDM */
} dstc_size;

/* Whether the keys agree and make a frame that can be built. If not, `error`, which may be NULL,
 * names the keys in conflict. */
DSTC_API bool dstc_profile_check(const dstc_profile *profile, dstc_error *error);

/* Sets `*size` to the count `which` of one frame. Fails if keys conflict. */
DSTC_API bool dstc_frame_size(const dstc_profile *profile, dstc_size which, size_t *size,
                              dstc_error *error);

/* Sets `*snr_db` to the SNR at which half of the profile's frames decode on one link without
 * fading. That is the frame's power over the noise in a band of one symbol rate, as a packet's
 * `snr_db` is. For `cdsts`, which works under the noise, it is minus infinity. Fails if keys
 * conflict. */
DSTC_API bool dstc_profile_needed_snr(const dstc_profile *profile, double *snr_db,
                                      dstc_error *error);
