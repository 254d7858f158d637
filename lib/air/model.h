/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How each model of USRP differs from an ideal radio. docs/virtual-usrp.md gives the sources. */
#pragma once

#include "air/types.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const char *name;    /* the value of the device argument `model` */
    const char *board;   /* what UHD reports */
    double master_clock; /* Hz; 0 if it follows the sample rate */

    /* For each dstc_radio_side, in dB from 0. The profile's `snr` holds at the nominal gains. */
    struct {
        double most, step, nominal;
    } gain[2];

    /* The analog filter in Hz: at power-up, and its range. All are 0 if there is none. */
    struct {
        double preset, least, most;
    } bandwidth;

    /* Samples by which a burst leaves after its time stamp, by the receiver's stamps: at rates up
     * to 2 MS/s, just above that, and from 32 MS/s on. */
    struct {
        double slow, medium, fast;
    } pipeline;

    unsigned rx_channels;
    size_t tx_packet; /* samples */
    size_t cut_off;   /* samples lost at the end of a burst */
    double settling;  /* seconds lost at its start */

    double lock_time; /* seconds for which `lo_locked` is false after tuning */
    double restart;   /* seconds that an overflow costs, beyond the samples that did not fit */
    enum { DSTC_BUFFER_IDEAL, DSTC_BUFFER_USB, DSTC_BUFFER_SOCKET } buffer;

    bool ignores_policy;    /* drops late packets one by one, whatever `underflow_policy` says */
    bool locks_to_internal; /* the sensor `ref_locked` is true without an external reference */
    bool has_ad9361;        /* a B2xx's transceiver: see dstc_radio_enable_transmitter() */
    double retunes_to;      /* Hz to which a change of bandwidth moves every oscillator; or 0 */
    bool impaired;          /* has the faults of front_end.h */
} dstc_radio_model;

/* The ideal radio at index 0, then the USRPs; NULL past the last. */
const dstc_radio_model *dstc_radio_model_at(unsigned index);

/* The model's `pipeline`, in whole samples, at `rate` samples a second. */
double dstc_radio_model_pipeline(const dstc_radio_model *model, double rate);

#ifdef __cplusplus
}
#endif
