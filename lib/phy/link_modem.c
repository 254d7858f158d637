/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "phy/link_modem.h"

#include <volk/volk.h>

#include "frame/decoder.h"
#include "frame/source.h"
#include "packet/packet.h"
#include "phy/decoder.h"
#include "phy/soft_buffers.h"

/* Mean SNRs, as power ratios to the one that the mode needs. Under the first, a copy adds less than
 * its errors in carrier and channel cost. Under the second no frame decodes, with 3 dB to spare for
 * the error of the estimate, so the FEC decoder need not run. */
static const double USELESS = 0.04, HOPELESS = 0.5;

typedef struct {
    dstc_source *source;
    dstc_frame_decoder *decoder;
    dstc_packer *packer;
} mode_parts;

struct dstc_link_modem {
    const dstc_format *format;
    const dstc_mode_table *table;
    mode_parts mode[DSTC_MAX_MODES];
    dstc_soft_buffers *buffers;
    uint8_t *data, *coded;
    float *soft;
};

dstc_link_modem *dstc_link_modem_create(dstc_pool *pool, const dstc_format *format,
                                        const dstc_mode_table *table)
{
    dstc_link_modem *self = DSTC_NEW(pool, dstc_link_modem, 1);
    if (!self)
        return NULL;
    size_t bits = 0;
    for (size_t i = 0; i < table->count; i++) {
        const dstc_layout *layout = &table->layout[i];
        self->mode[i] = (mode_parts){dstc_source_new(pool, layout, 0),
                                     dstc_frame_decoder_create(pool, layout, 0),
                                     dstc_packer_create(pool, layout)};
        bits = DSTC_MAX(bits, layout->bits.coded_bits);
    }
    self->format = format;
    self->table = table;
    self->buffers =
        dstc_soft_buffers_create(pool, &format->schedule, bits, format->layout.settings.combining);
    self->data = DSTC_NEW(pool, uint8_t, bits);
    self->coded = DSTC_NEW(pool, uint8_t, bits);
    self->soft = DSTC_NEW(pool, float, bits);
    return self;
}

void dstc_link_modulate(dstc_link_modem *modem, unsigned mode, const uint8_t *bytes,
                        dstc_cf32 *frame)
{
    const mode_parts *parts = &modem->mode[mode];
    dstc_pack_bytes(parts->packer, bytes, modem->table->mode[mode].bytes, modem->data);
    dstc_coder_encode(dstc_frame_decoder_coder(parts->decoder), modem->data, modem->coded);
    dstc_source_execute(parts->source, modem->coded, frame);
}

/* Returns the soft bits, with `earlier` added if there are any. */
static const float *try_decoding(const dstc_link_modem *self, const dstc_branch *branch,
                                 const float *earlier, dstc_mac_reception *heard)
{
    const mode_parts *parts = &self->mode[heard->field.mode];
    const dstc_decoded_frame frame =
        dstc_frame_decode(parts->decoder, branch, 1, &(dstc_frame_hints){.earlier = earlier});
    heard->frame = frame.valid ? dstc_unpack_bytes(parts->packer, frame.data) : NULL;
    heard->combined = heard->frame && earlier;
    heard->doppler = frame.doppler * (float)self->format->schedule.slot / (float)self->format->sps;
    return frame.soft;
}

static const float *only_detect(const dstc_link_modem *self, const dstc_branch *branch,
                                const float *earlier, unsigned mode)
{
    dstc_destination_combine(dstc_frame_decoder_destination(self->mode[mode].decoder), branch, 1,
                             self->soft);
    if (earlier)
        volk_32f_x2_add_32f(self->soft, self->soft, earlier,
                            self->table->layout[mode].bits.coded_bits);
    return self->soft;
}

bool dstc_link_demodulate(dstc_link_modem *modem, const dstc_reception *reception,
                          dstc_mac_reception *heard)
{
    const unsigned mode = heard->field.mode;
    dstc_soft_buffer *buffer = dstc_soft_buffer_for(modem->buffers, &heard->field, heard->time);
    const double needed = dstc_from_db(modem->table->mode[mode].snr_db);
    const double snr = dstc_reception_snr(reception);
    if (buffer->passed || !(snr > USELESS * needed))
        return buffer->passed;

    const dstc_branch branch = dstc_branch_of(modem->format, reception);
    const bool has_earlier = buffer->snr > 0;
    const float *sum = NULL;
    /* A good copy goes alone first: one that met interference may have left wrong soft bits. */
    if (snr > (has_earlier ? 1 : HOPELESS) * needed)
        sum = try_decoding(modem, &branch, NULL, heard);
    if (!heard->frame && has_earlier && snr + buffer->snr > HOPELESS * needed)
        sum = try_decoding(modem, &branch, buffer->soft, heard);
    buffer->passed = heard->frame != NULL;
    if (buffer->passed)
        return true;
    sum = sum ? sum : only_detect(modem, &branch, has_earlier ? buffer->soft : NULL, mode);
    memcpy(buffer->soft, sum, modem->table->layout[mode].bits.coded_bits * sizeof *sum);
    buffer->snr += snr;
    return false;
}
