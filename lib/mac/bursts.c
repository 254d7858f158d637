/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the protocol sends in each of its turns. */
#include "mac/parts.h"

/* A load is heavy if it fills so many frames in the safe mode, or if the queue was full at so many
 * turns in a row. It counts as heavy for so many time slots more, to bridge a sender's pauses. */
enum { HEAVY_FRAMES = 4, HEAVY_FULL_TURNS = 3, LOAD_MEMORY_SLOTS = 12 };
/* Time slots of backlog that are claimed for each further turn at which the queue is full. */
enum { SLOTS_PER_FULL_TURN = 8 };
/* The queue is as deep as the largest frame, but at most so many frames of the best mode. */
enum { MAX_QUEUED_FRAMES = 2 };

/* Acknowledgements ride on data frames, which may fail. Unless the chance that all recent ones were
 * lost falls below this, a safe frame is sent after so many time slots, or so many when in doubt.
 */
static const float REPORT_RISK = 0.15F;
enum { REPORT_SLOTS = 20, DOUBTFUL_REPORT_SLOTS = 8 };
enum { ADVICE_SLOTS = 8 }; /* between the full frames that give room to advice */
enum { GRANT_SLOTS = 6 };  /* between the source's bursts, at most, while packets flow */
enum { LAST_FIELD_ATTEMPT = 3 };

bool dstc_mac_queue_full(const dstc_mac *mac)
{
    size_t frames = MAX_QUEUED_FRAMES * dstc_chooser_frame_bytes(&mac->chooser, mac->path, false);
    return dstc_outbox_waiting(mac->outbox) >= DSTC_MIN(mac->setup.largest, frames);
}

static bool in_doubt(const dstc_mac *mac)
{
    return mac->now - mac->peer.acknowledged > mac->setup.doubt_time;
}

static bool may_send_data(const dstc_mac *mac)
{
    return dstc_mac_is_up(mac) && dstc_arq_has_room(mac->arq);
}

/* Bytes that could be sent if there were time slots for them. */
static size_t waiting_bytes(const dstc_mac *mac)
{
    if (!may_send_data(mac))
        return 0;
    return dstc_outbox_waiting(mac->outbox) +
           (dstc_outbox_has_room(mac->outbox) ? mac->backlog : 0);
}

static dstc_load assess_load(dstc_mac *mac, const dstc_frame_header *header)
{
    size_t waiting = waiting_bytes(mac), failed = dstc_arq_failed_count(mac->arq);
    size_t frames =
        failed + dstc_ceil_div(waiting, dstc_chooser_frame_bytes(&mac->chooser, mac->path, true));
    bool full = waiting && dstc_mac_queue_full(mac);
    mac->full_turns = full ? DSTC_MIN(mac->full_turns + 1, DSTC_ENDLESS_BACKLOG) : 0;
    if (frames > HEAVY_FRAMES || mac->full_turns >= HEAVY_FULL_TURNS)
        mac->loaded = mac->now;
    size_t queued = waiting ? dstc_outbox_waiting(mac->outbox) : 0;
    /* A retry's bytes and new ones make two segments. */
    return (dstc_load){.bytes = dstc_header_size(header) + 2 * DSTC_SEGMENT_HEADER + queued,
                       .data = queued || failed,
                       .tries = dstc_outbox_tries(mac->outbox),
                       .heavy =
                           mac->now - mac->loaded < dstc_slots(&mac->setup, LOAD_MEMORY_SLOTS)};
}

/* All but the advice, the serial number and the floor. */
static dstc_frame_header draft_header(const dstc_mac *mac)
{
    dstc_frame_header header = {.epoch = mac->peer.epoch,
                                .peer_epoch = mac->peer.peer_epoch,
                                .full = dstc_inbox_full(mac->inbox),
                                .has_advice = true};
    header.has_ack = dstc_arq_report(mac->arq, &header.ack);
    header.ack.delivered = dstc_inbox_delivered(mac->inbox);
    return header;
}

/* Whether the peer needs a burst even if no bytes wait. */
static bool has_news(const dstc_mac *mac, const dstc_turn *turn)
{
    const dstc_mac_setup *setup = &mac->setup;
    bool flowing = mac->now - mac->data_time < setup->down_time;
    if (mac->answer_due || turn->time >= mac->next_idle_burst ||
        (flowing && mac->counts.failed > mac->answered_failures))
        return true;
    /* The destination is given single time slots only to acknowledge. */
    if (setup->config.end == DSTC_END_DESTINATION)
        return turn->kind == DSTC_TURN_SINGLE;
    return flowing && turn->time - mac->last_burst >= dstc_slots(setup, GRANT_SLOTS);
}

static bool report_overdue(const dstc_mac *mac, const dstc_turn *turn)
{
    int64_t slots = in_doubt(mac) ? DOUBTFUL_REPORT_SLOTS : REPORT_SLOTS;
    return turn->time - mac->reported >= dstc_slots(&mac->setup, slots) &&
           mac->last_burst > mac->reported;
}

static dstc_sent_frame *frame_to_repeat(dstc_mac *mac)
{
    dstc_sent_frame *frame;
    while ((frame = dstc_arq_failed(mac->arq)) &&
           !dstc_choose_repeat(&mac->chooser, mac->path, frame))
        dstc_arq_recut(mac->arq, frame);
    return frame;
}

static dstc_sent_frame *make_frame(dstc_mac *mac, const dstc_turn *turn, dstc_path path,
                                   dstc_frame_header *header, dstc_load load, bool must_report)
{
    const dstc_mac_setup *setup = &mac->setup;
    if (must_report) {
        load.heavy = false;
        load.data &= !setup->config.fixed;
    }
    dstc_mode_choice choice = dstc_choose_mode(&mac->chooser, path, &load);
    header->has_advice = must_report || load.bytes <= setup->modes[choice.mode].bytes ||
                         turn->time - mac->last_advice >= dstc_slots(setup, ADVICE_SLOTS);
    if (header->has_advice) {
        dstc_quality_advise(mac->quality, mac->now, header->advice);
        mac->last_advice = turn->time;
    }
    mac->unreported *= 1 - choice.passes;
    if (mac->unreported < REPORT_RISK || choice.mode == setup->safest || must_report) {
        mac->unreported = 1;
        mac->reported = turn->time;
    }
    mac->answer_due = false;
    mac->answered_failures = mac->counts.failed;
    return dstc_arq_make(mac->arq, header, choice.mode,
                         may_send_data(mac) && dstc_mode_carries_packets(setup, choice.mode));
}

static dstc_request make_request(const dstc_mac *mac)
{
    size_t bytes = dstc_chooser_frame_bytes(&mac->chooser, mac->path, false);
    size_t frames = dstc_arq_failed_count(mac->arq) + dstc_ceil_div(waiting_bytes(mac), bytes);
    size_t slots = frames * (mac->path == DSTC_PATH_RELAYED ? 2 : 1);
    if (mac->full_turns > 1)
        slots = DSTC_MAX(slots, (mac->full_turns - 1) * SLOTS_PER_FULL_TURN);
    return (dstc_request){.backlog = DSTC_MIN(slots, DSTC_ENDLESS_BACKLOG),
                          .relay = mac->path == DSTC_PATH_RELAYED ||
                                   dstc_chooser_probe_due(&mac->chooser)};
}

static uint32_t make_control(dstc_mac *mac, const dstc_turn *turn, dstc_path path,
                             const dstc_load *load)
{
    dstc_control control = {.count = mac->burst_count[path]++};
    if (mac->setup.config.end == DSTC_END_SOURCE) {
        dstc_demand demand = {.loaded = load->heavy,
                              .fills_gaps = dstc_chooser_fills_gaps(&mac->chooser, load),
                              .relaying = mac->path == DSTC_PATH_RELAYED,
                              .silence = mac->now - mac->peer.acknowledged};
        control.grant =
            dstc_schedule_grant(mac->schedule, turn, path == DSTC_PATH_RELAYED, &demand);
    } else {
        control.request = make_request(mac);
    }
    return dstc_control_pack(&control, mac->setup.config.end);
}

static void count_data(dstc_mac *mac, const dstc_sent_frame *frame, dstc_path path)
{
    bool repeats = false;
    for (size_t p = 0; p < frame->piece_count; p++)
        repeats |= frame->pieces[p].tries > 1;
    mac->counts.data_bursts++;
    mac->counts.relayed_bursts += path == DSTC_PATH_RELAYED;
    mac->counts.retries += repeats;
    mac->sending_mode = frame->mode;
    mac->data_time = mac->now;
}

/* Begins a burst without a frame. */
static dstc_mac_burst *begin_burst(dstc_mac *mac, int64_t time, bool relay)
{
    const dstc_mac_setup *setup = &mac->setup;
    mac->own_bursts[mac->counts.bursts++ % mac->own_burst_capacity] = time;
    mac->last_burst = time;
    /* Two sources that kept in step would never hear each other. */
    int64_t jitter = dstc_mac_is_up(mac) ? 0 : dstc_peer_random(&mac->peer, 4);
    mac->next_idle_burst = time + setup->idle_interval + dstc_slots(setup, jitter - 1);
    mac->burst = (dstc_mac_burst){.time = dstc_mac_radio_time(mac, time),
                                  .field = {.network = setup->config.network,
                                            .sender = setup->config.end,
                                            .mode = DSTC_NO_FRAME,
                                            .relay = relay}};
    return &mac->burst;
}

static const dstc_mac_burst *use_turn(dstc_mac *mac, const dstc_turn *turn)
{
    if (in_doubt(mac))
        dstc_chooser_forget(&mac->chooser);
    dstc_sent_frame *frame = frame_to_repeat(mac);
    dstc_frame_header header = draft_header(mac);
    dstc_load load = assess_load(mac, &header);
    mac->path = dstc_choose_path(&mac->chooser, mac->path, &load);
    dstc_path path = mac->path;
    if (!dstc_choose_turn_path(&mac->chooser, turn->kind, &load, &path) ||
        !(load.data || has_news(mac, turn)))
        return NULL;

    bool must_report = report_overdue(mac, turn);
    /* A failed frame waits for the path that its mode was chosen for. */
    bool weaker_path = path == DSTC_PATH_DIRECT && mac->path == DSTC_PATH_RELAYED;
    if (!frame || must_report || weaker_path)
        frame = make_frame(mac, turn, path, &header, load, must_report);
    dstc_mac_burst *burst = begin_burst(mac, turn->time, path == DSTC_PATH_RELAYED);
    burst->frame = frame->bytes;
    burst->field.mode = frame->mode;
    burst->field.frame = frame->serial % DSTC_FRAME_NUMBERS;
    burst->field.attempt = DSTC_MIN(frame->copies, LAST_FIELD_ATTEMPT);

    dstc_arq_sent(mac->arq, frame, turn->time, burst->field.relay);
    dstc_chooser_sent(&mac->chooser, path);
    if (burst->field.relay)
        dstc_schedule_relay(mac->schedule, turn);
    if (frame->piece_count)
        count_data(mac, frame, path);
    burst->field.control = make_control(mac, turn, path, &load);
    return burst;
}

/* A destination that hears no source sends a bare signal field now and then, at a random time. That
 * is how a second destination, or a source that is not heard, learns what is wrong. */
static const dstc_mac_burst *say_hello(dstc_mac *mac)
{
    const dstc_mac_setup *setup = &mac->setup;
    int64_t quiet_since = DSTC_MAX(mac->peer.burst_heard, 0);
    if (setup->config.end == DSTC_END_SOURCE || mac->now < mac->next_hello)
        return NULL;
    enum { STEPS = 1024 };
    mac->next_hello = mac->now + setup->down_time / 2 +
                      setup->doubt_time * dstc_peer_random(&mac->peer, STEPS) / STEPS;
    if (mac->now - quiet_since < setup->down_time)
        return NULL;
    int64_t time = mac->now + setup->config.hold + setup->config.slot / 4;
    return begin_burst(mac, time, setup->config.may_relay);
}

const dstc_mac_burst *dstc_mac_next_burst(dstc_mac *mac)
{
    dstc_turn turn;
    return dstc_schedule_turn(mac->schedule, mac->now, &turn) ? use_turn(mac, &turn)
                                                              : say_hello(mac);
}
