/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Hands a Destination block's packets to Python in batches. A PDU and a Python call for each would
 * cost more than decoding it. dstc/batches.py is the Python side. */
#include "python/bindings.h"

#include <dstc/node.h>
#include <gnuradio/dstc/nodes.h>
#include <gnuradio/thread/thread.h>
#include <pybind11/numpy.h>

namespace
{

template <class Item> using each_relay = std::array<Item, DSTC_MAX_RELAYS>;

/* A dstc_packet without its pointers, as one row of a NumPy record array. */
struct packet_record {
    int64_t time;
    uint32_t sequence, length, user;
    float snr_db, cfo_hz, clock_ppm, interference_db, doppler_hz;
    bool valid, direct, direct_valid, relayed_valid;
    each_relay<bool> relay_present, relay_decoded;
    each_relay<float> relay_power_db, relay_delay, relay_snr_db;
};

packet_record record_of(const dstc_packet &packet, int user)
{
    packet_record record{};
    record.time = packet.time;
    record.user = static_cast<uint32_t>(user);
    record.sequence = packet.sequence;
    record.length = static_cast<uint32_t>(packet.length);
    record.snr_db = packet.snr_db;
    record.cfo_hz = packet.cfo_hz;
    record.clock_ppm = packet.clock_ppm;
    record.interference_db = packet.interference_db;
    record.doppler_hz = packet.doppler_hz;
    record.valid = packet.valid;
    record.direct = packet.direct;
    record.direct_valid = packet.direct_valid;
    record.relayed_valid = packet.relayed_valid;
    for (unsigned index = 0; index < packet.relays; index++) {
        const dstc_relay_report &relay = packet.relay[index];
        if (!relay.present)
            continue;
        record.relay_present.at(index) = true;
        record.relay_decoded.at(index) = packet.relay_decoded[index];
        record.relay_power_db.at(index) = relay.power_db;
        record.relay_delay.at(index) = relay.delay;
        record.relay_snr_db.at(index) = relay.snr_db;
    }
    return record;
}

class packet_queue
{
  public:
    packet_queue(size_t payload, bool keeps_channel)
        : d_payload(payload), d_keeps_channel(keeps_channel)
    {
    }

    /* Runs on the block's thread. Stopping the flowgraph interrupts the wait for room. */
    void add(const dstc_packet &packet, int user)
    {
        gr::thread::scoped_lock lock(d_mutex);
        while (d_records.size() * sizeof(packet_record) + d_payloads.size() +
                   d_channels.size() * sizeof(dstc_cf32) >=
               most_bytes)
            d_room.wait(lock);
        d_records.push_back(record_of(packet, user));
        d_payloads.insert(d_payloads.end(), packet.payload, packet.payload + packet.length);
        d_payloads.resize(d_records.size() * d_payload);
        if (!d_keeps_channel)
            return;
        /* A packet without an estimate gets zeros, as a link that was not heard does. */
        if (packet.channel_bins > 0) {
            d_links = 1 + packet.relays;
            d_bins = packet.channel_bins;
        }
        d_channels.resize(d_records.size() * d_links * d_bins);
        const size_t count = d_links * packet.channel_bins;
        std::copy_n(packet.channel, count, d_channels.end() - ptrdiff_t(count));
    }

    py::tuple take()
    {
        const gr::thread::scoped_lock lock(d_mutex);
        const size_t count = d_records.size();
        py::tuple batch =
            py::make_tuple(py::array_t<packet_record>(py::ssize_t(count), d_records.data()),
                           py::array_t<uint8_t>({count, d_payload}, d_payloads.data()),
                           py::array_t<dstc_cf32>({count, d_links, d_bins}, d_channels.data()));
        d_records.clear();
        d_payloads.clear();
        d_channels.clear();
        d_room.notify_one();
        return batch;
    }

  private:
    /* Programs take a batch ten times a second, so this passes over 100 Mbit/s. */
    static constexpr size_t most_bytes = 2 << 20;

    const size_t d_payload;
    const bool d_keeps_channel;
    size_t d_links = 0, d_bins = 0;
    gr::thread::mutex d_mutex;
    gr::thread::condition_variable d_room;
    std::vector<packet_record> d_records;
    std::vector<uint8_t> d_payloads;
    std::vector<dstc_cf32> d_channels;
};

} // namespace

void bind_programs(py::module_ &module)
{
    PYBIND11_NUMPY_DTYPE(packet_record, time, sequence, length, user, snr_db, cfo_hz, clock_ppm,
                         interference_db, doppler_hz, valid, direct, direct_valid, relayed_valid,
                         relay_present, relay_decoded, relay_power_db, relay_delay, relay_snr_db);
    py::class_<packet_queue, std::shared_ptr<packet_queue>>(
        module, "packet_queue", "Collects a Destination block's packets of up to `payload` bytes.")
        .def(py::init([](gr::dstc::destination &destination, size_t payload, bool channel) {
                 auto queue = std::make_shared<packet_queue>(payload, channel);
                 destination.set_inspect(channel);
                 destination.set_user_packet_handler(
                     [queue](const dstc_packet &packet, int user) { queue->add(packet, user); });
                 return queue;
             }),
             py::arg("destination"), py::arg("payload"), py::arg("channel") = false)
        .def("take", &packet_queue::take, "Empties the queue into (records, payloads, channels).");
}
