/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a frame's branches to its data bits: detection, the FEC and the CRC. If the CRC fails, the
 * training detector may estimate the channel again from the decoder's output, and try once more.
 * Destinations, relays that decode and the simulator all decode through this. */
#pragma once

#include "frame/destination.h"

typedef struct dstc_frame_decoder dstc_frame_decoder;

/* What a caller may know of a frame besides its branches. Either pointer may be NULL. */
typedef struct {
    const float *earlier; /* soft bits of the frame's failed copies, to add to this one's */
    /* For a simulated frame that carries no CRC: the data bits that were sent. They serve only to
     * say whether the frame is right, as its CRC would. */
    const uint8_t *sent;
    /* The data of a frame that fails is of no use, so a hopeless one may be given up early. That
     * always holds on the two-way link. */
    bool only_if_valid;
} dstc_frame_hints;

/* The pointers are the decoder's, and last until it decodes again. */
typedef struct {
    bool valid;          /* the CRC of packet/packet.h holds */
    const uint8_t *data; /* the layout's data bits */
    const float *soft;   /* its coded bits, with `earlier` added */
    /* How fast the channel moved, in the units of the key `doppler`. It is 0 if no motion showed
     * above the noise, or if the frame was too clean to look for it, and NAN if the detector cannot
     * tell. */
    float doppler;
} dstc_decoded_frame;

/* NULL if the pool has failed. */
dstc_frame_decoder *dstc_frame_decoder_create(dstc_pool *pool, const dstc_layout *layout,
                                              unsigned user);

/* `hints` may be NULL. */
dstc_decoded_frame dstc_frame_decode(dstc_frame_decoder *decoder, const dstc_branch *branches,
                                     size_t count, const dstc_frame_hints *hints);

/* Its parts, for the functions of frame/destination.h and for encoding. */
dstc_destination *dstc_frame_decoder_destination(const dstc_frame_decoder *decoder);
dstc_coder *dstc_frame_decoder_coder(const dstc_frame_decoder *decoder);
