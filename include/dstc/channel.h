/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Simulated propagation: multipath fading, delays, noise and interference, as the profile describes
 * them. A link joins one transmitter to one receiver, and a hop is all links of one phase. */
#pragma once

#include "dstc/node.h"

typedef enum {
    DSTC_HOP_FIRST,  /* each user's source to each relay */
    DSTC_HOP_SECOND, /* each relay to the destination */
    DSTC_HOP_DIRECT  /* each user's source to the destination */
} dstc_hop;

/* One hop between aligned nodes, a frame at a time. */
typedef struct dstc_channel dstc_channel;

/* Fails if the profile's keys conflict, if it has no relays and `hop` needs them, or if it has
 * `interference`, which only a dstc_medium carries. */
DSTC_API dstc_channel *dstc_channel_create(const dstc_profile *profile, dstc_hop hop,
                                           dstc_error *error);
DSTC_API void dstc_channel_destroy(dstc_channel *channel);

/* The hop's transmitters and its receivers. User u's relay r is number u * relays + r. The
 * destination has an output for each of its `antennas`. */
DSTC_API unsigned dstc_channel_inputs(const dstc_channel *channel);
DSTC_API unsigned dstc_channel_outputs(const dstc_channel *channel);

/* Carries one frame. `in` has a buffer for each input and `out` one for each output. Each holds
 * DSTC_SIZE_RELAY_SAMPLES on the second hop, and DSTC_SIZE_SOURCE_SAMPLES on the others.
 * Fading, delays and noise depend on `seed`, the number `frame` and the link, and on nothing else.
 */
DSTC_API void dstc_channel_execute(dstc_channel *channel, uint64_t seed, uint64_t frame,
                                   const dstc_cf32 *const *in, dstc_cf32 *const *out);

/* What can change while a channel runs. */
typedef enum {
    DSTC_CONTROL_SNR,     /* dB, -100 to 300 */
    DSTC_CONTROL_TAU,     /* symbols, 0 to 1 */
    DSTC_CONTROL_DOPPLER, /* cycles a symbol, 0 to 0.1 */
    DSTC_CONTROL_OFFSET,  /* one relay's extra carrier offset: subcarriers, within fft / 2 of 0 */
    DSTC_CONTROL_ENABLED  /* 0 silences one relay on the second hop, 1 brings it back */
} dstc_control;

/* `relay` counts from 0, and matters only for the controls that concern one relay. A `value` out of
 * range fails, and changes nothing. */
DSTC_API bool dstc_channel_control(dstc_channel *channel, dstc_control control, unsigned relay,
                                   double value, dstc_error *error);

/* Whether a running channel or medium can follow this key: snr, tau, doppler, doppler-hz, gains1,
 * gains2, direct-gain, relay-position, path-loss, interference and sir. */
DSTC_API bool dstc_key_is_live(const char *key);

/* Takes over each live key whose value in `profile` differs from that in the profile given before,
 * at creation or here. Other keys are ignored, and a control stands until its own key changes.
 * Fails, and changes nothing, if the profile's keys conflict or it has `interference`. */
DSTC_API bool dstc_channel_follow(dstc_channel *channel, const dstc_profile *profile,
                                  dstc_error *error);

/* One hop between free-running nodes (node.h), on continuous streams. Each port runs on its node's
 * own carrier and sample clock, drawn from the seed within `cfo` and `ppm`, so give both hops one
 * seed. Fading is redrawn between bursts. How the streams are cut into calls does not matter. */
typedef struct dstc_medium dstc_medium;

/* The first hop has one input and an output for each relay. The second has an input for each relay
 * and, if `direct_path`, a last one for the source, and an output for each of the `antennas`. With
 * no relays, use that one alone. Fails if nodes cannot run with this profile, or it has a beacon.
 */
DSTC_API dstc_medium *dstc_medium_create(const dstc_profile *profile, dstc_hop hop,
                                         bool direct_path, uint64_t seed, dstc_error *error);
DSTC_API void dstc_medium_destroy(dstc_medium *medium);
DSTC_API unsigned dstc_medium_inputs(const dstc_medium *medium);
DSTC_API unsigned dstc_medium_outputs(const dstc_medium *medium);

/* As dstc_channel_control() and dstc_channel_follow(), but with `interference` too. A change
 * reaches an output within 1024 samples. */
DSTC_API bool dstc_medium_control(dstc_medium *medium, dstc_control control, unsigned relay,
                                  double value, dstc_error *error);
DSTC_API bool dstc_medium_follow(dstc_medium *medium, const dstc_profile *profile,
                                 dstc_error *error);

/* Move up to `count` samples into an input or out of an output; both count from 0. They return how
 * many they moved: fewer when the other side must go first, and 0 for a port that does not exist.
 */
DSTC_API size_t dstc_medium_write(dstc_medium *medium, unsigned input, const dstc_cf32 *samples,
                                  size_t count);
DSTC_API size_t dstc_medium_read(dstc_medium *medium, unsigned output, dstc_cf32 *samples,
                                 size_t count);

/* Ends an input: it is silent from now on. Once all have ended, each output runs on for the delay
 * spread and then gives nothing. */
DSTC_API void dstc_medium_end(dstc_medium *medium, unsigned input);

/* All nodes of a two-way link on one frequency. An end hears the other end and the relays, and a
 * relay hears both ends. A pair of nodes has the same mean gain and delay each way. With `redraw =
 * frame` each burst has its own fade; with `never`, one fade runs on and serves both ways.
 *
 * Each node has an input and an output, on its own carrier and sample clock. Times are sample
 * counts on that clock, from 0. An output runs as far as the inputs of the nodes that it hears are
 * known. How the streams are cut into calls does not matter. To close the loop, repeat for each
 * node: read its output, give that to the node, send the bursts that it returns, and call
 * dstc_mesh_advance() with the samples read so far plus dstc_mesh_lag(). */
typedef struct dstc_mesh dstc_mesh;

enum { DSTC_MESH_SOURCE, DSTC_MESH_DESTINATION, DSTC_MESH_RELAY /* plus its index */ };

/* Fails if nodes cannot run with this profile. */
DSTC_API dstc_mesh *dstc_mesh_create(const dstc_profile *profile, uint64_t seed, dstc_error *error);
DSTC_API void dstc_mesh_destroy(dstc_mesh *mesh);
DSTC_API unsigned dstc_mesh_nodes(const dstc_mesh *mesh); /* with one user, 2 and the relays */

/* With `beacon = on` there may be several users. The destination then hears all nodes, a relay
 * hears it and every source, and a source hears it alone. These give a user's nodes, all counted
 * from 0, or UINT_MAX for one that does not exist. The first user's are those above. */
DSTC_API unsigned dstc_mesh_source(const dstc_mesh *mesh, unsigned user);
DSTC_API unsigned dstc_mesh_relay(const dstc_mesh *mesh, unsigned user, unsigned index);

/* The samples by which inputs must be known ahead of outputs, or none moves: about 1,100. */
DSTC_API size_t dstc_mesh_lag(const dstc_mesh *mesh);

/* Copies a burst into a node's input, which is then known up to the burst's end. Fails, and adds
 * nothing, if the burst starts where the input is already known, or if there is no room. There is
 * room up to two turnarounds and 16 time slots ahead of the slowest output. */
DSTC_API bool dstc_mesh_send(dstc_mesh *mesh, unsigned node, const dstc_burst *burst,
                             dstc_error *error);

/* Declares that the node starts no further burst before `time`. An earlier time changes nothing. */
DSTC_API void dstc_mesh_advance(dstc_mesh *mesh, unsigned node, int64_t time);

/* As the medium's. dstc_mesh_write() continues an input as a stream, in which bursts are found by
 * the silence between them. */
DSTC_API size_t dstc_mesh_write(dstc_mesh *mesh, unsigned node, const dstc_cf32 *samples,
                                size_t count);
DSTC_API size_t dstc_mesh_read(dstc_mesh *mesh, unsigned node, dstc_cf32 *samples, size_t count);
DSTC_API void dstc_mesh_end(dstc_mesh *mesh, unsigned node);
DSTC_API bool dstc_mesh_control(dstc_mesh *mesh, dstc_control control, unsigned relay, double value,
                                dstc_error *error);
DSTC_API bool dstc_mesh_follow(dstc_mesh *mesh, const dstc_profile *profile, dstc_error *error);
