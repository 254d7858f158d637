/* SPDX-License-Identifier: GPL-3.0-or-later */
/* liquid-dsp's OFDM frames, uncoded and with a 32-bit CRC. They have the settings of `compact`, or
 * with the argument "link" those of that preset. Both use 13 in 16 carriers, and a prefix of 16. */
#include "dsp/base.h"

#include <liquid/liquid.h>

#include "bench.h"

enum { LINK_FFT = 256, LINK_PAYLOAD = 4000, LONGEST = 40 * (LINK_FFT + BENCH_PREFIX) };

typedef struct {
    unsigned fft, payload;
    ofdmflexframegen generator;
    ofdmflexframesync synchroniser;
    channel_cccf channel;
    const uint8_t *payloads;
    size_t good;
} chain;

static int on_frame(unsigned char *header, int header_valid, unsigned char *payload,
                    unsigned length, int payload_valid, framesyncstats_s stats, void *user)
{
    (void)stats;
    chain *peer = user;
    peer->good += header_valid && payload_valid && length == peer->payload &&
                  memcmp(payload, peer->payloads + (size_t)header[0] * length, length) == 0;
    return 0;
}

static void destroy(void *made)
{
    chain *peer = made;
    ofdmflexframegen_destroy(peer->generator);
    ofdmflexframesync_destroy(peer->synchroniser);
    channel_cccf_destroy(peer->channel);
}

static chain *create(bench *self)
{
    const bool is_link = strcmp(self->argument, "link") == 0;
    const unsigned fft = is_link ? LINK_FFT : BENCH_FFT;
    const unsigned payload = is_link ? LINK_PAYLOAD : BENCH_PAYLOAD;
    unsigned char carriers[LINK_FFT];
    for (unsigned bin = 0; bin < fft; bin++) {
        unsigned offset = DSTC_MIN(bin, fft - bin);
        carriers[bin] = offset == 0 || offset > fft * 13 / 32 ? OFDMFRAME_SCTYPE_NULL
                        : offset % 14 == 7                    ? OFDMFRAME_SCTYPE_PILOT
                                                              : OFDMFRAME_SCTYPE_DATA;
    }
    ofdmflexframegenprops_s properties = {LIQUID_CRC_32, LIQUID_FEC_NONE, LIQUID_FEC_NONE,
                                          is_link ? LIQUID_MODEM_QAM64 : LIQUID_MODEM_QPSK};
    chain *peer = BENCH_NEW(self, chain, 1);
    *peer = (chain){fft,
                    payload,
                    ofdmflexframegen_create(fft, BENCH_PREFIX, 0, carriers, &properties),
                    ofdmflexframesync_create(fft, BENCH_PREFIX, 0, carriers, on_frame, peer),
                    channel_cccf_create(),
                    bench_payloads(self, payload),
                    0};
    const float snr_db = is_link ? 60 : 40;
    channel_cccf_add_awgn(peer->channel, -snr_db, snr_db);
    return bench_own(self, peer, destroy, &bench_error);
}

/* Returns the frame's length, which ends in a symbol's worth of silence. */
static size_t generate(chain *peer, size_t packet, dstc_cf32 *samples)
{
    unsigned char header[8] = {(unsigned char)packet};
    ofdmflexframegen_assemble(peer->generator, header, peer->payloads + packet * peer->payload,
                              peer->payload);
    const unsigned symbol = peer->fft + BENCH_PREFIX;
    size_t length = 0;
    for (bool last = false; !last; length += symbol)
        last = ofdmflexframegen_write(peer->generator, samples + length, symbol);
    return length;
}

static void require_packets(chain *peer, size_t count)
{
    bench_require(peer->good == count, "liquid-dsp lost a packet");
    peer->good = 0;
}

void bench_liquid_generate(bench *self)
{
    chain *peer = create(self);
    dstc_cf32 *samples = BENCH_NEW(self, dstc_cf32, LONGEST);
    while (bench_running(self))
        for (size_t packet = 0; packet < BENCH_PACKETS; packet++)
            bench_count(self, (double)generate(peer, packet, samples), 8.0 * peer->payload);
    ofdmflexframesync_execute(peer->synchroniser, samples, LONGEST);
    require_packets(peer, 1);
}

void bench_liquid_receive(bench *self)
{
    chain *peer = create(self);
    dstc_cf32 *stream = BENCH_NEW(self, dstc_cf32, BENCH_PACKETS * LONGEST);
    size_t length = 0;
    for (size_t packet = 0; packet < BENCH_PACKETS; packet++)
        length += generate(peer, packet, stream + length);
    channel_cccf_add_carrier_offset(peer->channel, (float)(2 * M_PI * 0.2 / peer->fft), 1);
    channel_cccf_execute_block(peer->channel, stream, (unsigned)length, stream);
    while (bench_running(self)) {
        ofdmflexframesync_execute(peer->synchroniser, stream, (unsigned)length);
        require_packets(peer, BENCH_PACKETS);
        bench_count(self, (double)length, 8.0 * BENCH_PACKETS * peer->payload);
    }
}

void bench_liquid_search(bench *self)
{
    enum { LENGTH = 1 << 18 };
    chain *peer = create(self);
    dstc_cf32 *noise = BENCH_NEW(self, dstc_cf32, LENGTH);
    bench_add_noise(noise, LENGTH, 0.1F);
    while (bench_running(self)) {
        ofdmflexframesync_execute(peer->synchroniser, noise, LENGTH);
        require_packets(peer, 0);
        bench_count(self, LENGTH, 0);
    }
}

/* One link with six fixed taps and noise. */
void bench_liquid_chain(bench *self)
{
    chain *peer = create(self);
    dstc_cf32 taps[] = {0.9F, 0.3F * I, -0.2F, 0.1F, -0.1F * I, 0.05F};
    channel_cccf_add_multipath(peer->channel, taps, DSTC_COUNT(taps));
    dstc_cf32 *samples = BENCH_NEW(self, dstc_cf32, LONGEST);
    while (bench_running(self)) {
        for (size_t packet = 0; packet < BENCH_PACKETS; packet++) {
            unsigned length = (unsigned)generate(peer, packet, samples);
            channel_cccf_execute_block(peer->channel, samples, length, samples);
            ofdmflexframesync_execute(peer->synchroniser, samples, length);
            bench_count(self, length, 8.0 * peer->payload);
        }
        require_packets(peer, BENCH_PACKETS);
    }
}
