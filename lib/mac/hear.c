/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the protocol does with the bursts that it hears. */
#include "mac/parts.h"

/* The relays repeat this end's own bursts, and after a restart those of its predecessor. */
static bool is_own_burst(const dstc_mac *mac, int64_t time)
{
    if (time < mac->clock_set + 2 * mac->setup.config.turnaround)
        return true;
    for (size_t i = 0; i < mac->own_burst_capacity; i++)
        if (dstc_same_slot(&mac->setup, mac->own_bursts[i], time))
            return true;
    /* A copy that comes later than the ring remembers cannot be told from a rival's. */
    return time < mac->now - dstc_slots(&mac->setup, (int64_t)mac->own_burst_capacity / 2);
}

static void start_over(dstc_mac *mac)
{
    mac->counts.peer_restarts++;
    dstc_arq_recall(mac->arq);
    dstc_outbox_restart(mac->outbox);
    dstc_arq_forget_received(mac->arq);
    dstc_quality_forget(mac->quality);
    dstc_chooser_forget(&mac->chooser);
    mac->receiving = mac->peer_full = false;
}

static void take_report(dstc_mac *mac, const dstc_frame_header *header, bool newest,
                        int64_t made_for)
{
    if (header->has_ack)
        dstc_arq_acknowledge(mac->arq, &header->ack, newest ? made_for : DSTC_LONG_AGO);
    if (!newest)
        return;
    if (header->has_ack && header->ack.newest != mac->peer_newest) {
        mac->peer_newest = header->ack.newest;
        mac->peer.acknowledged = mac->now;
    }
    if (header->has_advice)
        dstc_chooser_advise(&mac->chooser, header->advice);
    mac->peer_full = header->full;
}

static void count_data(dstc_mac *mac, const dstc_signal_field *field, bool repeats)
{
    mac->received.bursts++;
    mac->received.relayed += field->relay;
    mac->received.repeated += repeats || field->attempt;
    mac->receiving_mode = field->mode;
    mac->data_time = mac->now;
}

static void take_frame(dstc_mac *mac, const dstc_mac_reception *reception, int64_t time)
{
    const dstc_signal_field *field = &reception->field;
    dstc_parsed_frame frame;
    const dstc_frame_header *header = &frame.header;
    if (!dstc_mode_usable(&mac->setup, field->mode) ||
        !dstc_frame_parse(reception->frame, mac->setup.modes[field->mode].bytes, &frame)) {
        mac->counts.malformed++;
        return;
    }
    dstc_sender sender = dstc_peer_identify(&mac->peer, header->epoch, time);
    if (sender == DSTC_SENDER_RESTARTED)
        start_over(mac);
    if (sender == DSTC_SENDER_STRANGER || header->peer_epoch != mac->peer.epoch)
        return;

    if (!mac->receiving) {
        /* The peer has named this end's epoch, so it has heard one of its frames. */
        dstc_inbox_start(mac->inbox, header->floor, mac->counts.peer_restarts > 0);
        mac->receiving = mac->answer_due = true;
        mac->peer.acknowledged = mac->now;
    }
    mac->answer_due |= frame.segment_count > 0;
    dstc_frame_order order = dstc_arq_order(mac->arq, header->serial);
    if (order == DSTC_FRAME_DUPLICATE)
        return;
    mac->peer.addressed = mac->now;
    mac->counts.combined += reception->combined;
    bool stored = dstc_inbox_store(mac->inbox, &frame);
    dstc_arq_received(mac->arq, header->serial, stored && frame.segment_count);
    if (frame.segment_count)
        count_data(mac, field, header->repeats);
    /* A later attempt has the header of the first, whose time is not known. */
    take_report(mac, header, order == DSTC_FRAME_NEWEST, field->attempt ? DSTC_LONG_AGO : time);
}

void dstc_mac_hear(dstc_mac *mac, const dstc_mac_reception *reception)
{
    if (!mac->started) {
        mac->started = true;
        mac->radio_now = reception->time;
    }
    /* A time that is far off was taken across a jump of the radio's clock. */
    int64_t time = dstc_mac_own_time(mac, reception->time);
    if (time < mac->now - mac->setup.down_time || time > mac->now + mac->setup.doubt_time)
        return;

    const dstc_signal_field *field = &reception->field;
    if (field->network != mac->setup.config.network) {
        mac->counts.foreign++;
        mac->peer.other_network = field->network;
        mac->peer.foreign_heard = mac->now;
    } else if (field->sender == mac->setup.config.end) {
        if (!is_own_burst(mac, time)) {
            mac->peer.rival = field->sender;
            mac->peer.rival_heard = mac->now;
        }
    } else if (field->mode == DSTC_NO_FRAME) {
        mac->peer.hello_heard = mac->now;
    } else {
        mac->peer.burst_heard = mac->now;
        dstc_control control = dstc_control_unpack(field->control, field->sender);
        dstc_schedule_hear(mac->schedule, &control, time, field->relay);
        if (reception->frame)
            take_frame(mac, reception, time);
        dstc_quality_hear(mac->quality, reception, time, control.count);
    }
}
