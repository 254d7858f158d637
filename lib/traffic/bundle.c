/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "traffic/bundle.h"

#include "traffic/wire.h"

enum {
    MARK = 0xe1, /* 0xe0 marks the format, and the low four bits are its version */
    FIRST_PIECE = 0x8000,
    LAST_PIECE = 0x4000,
    LONGEST_PIECE = 0x3fff
};

size_t dstc_bundle(dstc_bundler *bundler, uint8_t *frame, size_t size, dstc_packet_source source,
                   void *context)
{
    size_t used = DSTC_BUNDLE_HEADER;
    while (used + DSTC_PIECE_HEADER < size) {
        if (bundler->sent == bundler->length) {
            bundler->sent = 0;
            bundler->length = source(context, bundler->packet);
        }
        const size_t room = DSTC_MIN(size - used - DSTC_PIECE_HEADER, LONGEST_PIECE);
        const size_t piece = DSTC_MIN(bundler->length - bundler->sent, room);
        if (piece == 0)
            break;
        const bool is_first = bundler->sent == 0,
                   is_last = bundler->sent + piece == bundler->length;
        uint8_t *place = frame + used;
        dstc_put_field(&place, (is_first ? FIRST_PIECE : 0) | (is_last ? LAST_PIECE : 0) | piece,
                       2);
        memcpy(place, bundler->packet + bundler->sent, piece);
        bundler->sent += piece;
        used += DSTC_PIECE_HEADER + piece;
    }
    if (used == DSTC_BUNDLE_HEADER)
        return 0;
    dstc_put_field(&frame, MARK, 1);
    dstc_put_field(&frame, bundler->number++, 2);
    return used;
}

static bool is_bundle(const uint8_t *frame, size_t length)
{
    size_t used = DSTC_BUNDLE_HEADER;
    while (used + DSTC_PIECE_HEADER < length) {
        const uint8_t *place = frame + used;
        const size_t piece = dstc_get_field(&place, 2) & LONGEST_PIECE;
        if (piece == 0)
            return false;
        used += DSTC_PIECE_HEADER + piece;
    }
    return used == length && frame[0] == MARK;
}

bool dstc_unbundle(dstc_unbundler *unbundler, const uint8_t *frame, size_t length,
                   dstc_packet_sink sink, void *context)
{
    if (!is_bundle(frame, length))
        return false;
    const uint8_t *place = frame + 1;
    const uint16_t number = (uint16_t)dstc_get_field(&place, 2);
    if (number != unbundler->next_number)
        unbundler->length = 0;
    unbundler->next_number = (uint16_t)(number + 1);
    while (place < frame + length) {
        const size_t header = dstc_get_field(&place, 2), piece = header & LONGEST_PIECE;
        if (header & FIRST_PIECE || unbundler->length + piece > DSTC_MAX_PACKET)
            unbundler->length = 0;
        if (header & FIRST_PIECE || unbundler->length > 0) {
            memcpy(unbundler->packet + unbundler->length, place, piece);
            unbundler->length += piece;
        }
        if (header & LAST_PIECE && unbundler->length > 0) {
            sink(context, unbundler->packet, unbundler->length);
            unbundler->length = 0;
        }
        place += piece;
    }
    return true;
}
