/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/handle.h"
#include "python/reports.h"

#include <gnuradio/dstc/beacon_node.h>
#include <gnuradio/dstc/error_rate.h>
#include <gnuradio/dstc/link_channel.h>
#include <gnuradio/dstc/link_end.h>
#include <gnuradio/dstc/nodes.h>
#include <gnuradio/dstc/relay_channel.h>
#include <gnuradio/dstc/stage.h>

namespace
{

using namespace gr::dstc;
using namespace py::literals;
using without_gil = py::call_guard<py::gil_scoped_release>;

template <class Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

/* A block's class, with what all blocks have. */
template <class Block>
block_class<Block> bind_block(py::module_ &module, const char *name, const char *help)
{
    block_class<Block> bound(module, name, help);
    bound.def("set_profile", &Block::set_profile, "profile"_a, without_gil(),
              "Takes a changed profile while the flowgraph runs. Relay Channel follows the live "
              "keys, such as snr. Others get a warning that they need a restart.");
    return bound;
}

beacon_node &with_beacon(gr::block &block)
{
    if (auto *const node = dynamic_cast<beacon_node *>(&block))
        return *node;
    throw py::value_error("that needs a profile with beacon = on, which several users imply");
}

/* Adds what a source and a relay can do under a beacon. */
template <class Block> block_class<Block> follow_beacon(block_class<Block> bound)
{
    return bound
        .def(
            "beacon", [](Block &self) { return dict_of(*with_beacon(self).beacon()); },
            "The node's hold on the beacon: its state, timing advance and correction of power.")
        .def(
            "assume_lock", [](Block &self) { with_beacon(self).assume_lock(); },
            "For streams that carry no beacon, such as files. Call it before the flowgraph "
            "starts.");
}

/* The same, with what the blocks that receive have. */
template <class Block>
block_class<Block> bind_receiving_block(py::module_ &module, const char *name, const char *help)
{
    return bind_block<Block>(module, name, help)
        .def("mismatch", &Block::mismatch,
             "The keys in which the last burst with another profile differed; empty if none has.")
        .def(
            "status",
            [](Block &self, int user) {
                return dict_of(user == 1 ? *self.status() : *with_beacon(self).user_status(user),
                               self.relays());
            },
            "user"_a = 1,
            "What the node hears, whether or not anything decodes: levels in dB relative to full "
            "scale, interference, and in 'link' the source and then each relay.");
}

/* The same, with what relay and link_end have. */
template <class Block>
block_class<Block> bind_transceiver(py::module_ &module, const char *name, const char *help)
{
    return bind_receiving_block<Block>(module, name, help)
        .def("take_margin", &Block::take_margin,
             "The least time, in seconds, that a timed burst had to spare since the last call. "
             "Negative if one was late, and NaN if there was none.")
        .def("set_self_trim", &Block::set_self_trim, "on"_a,
             "With `on`, measures how late the radio sends, from its own bursts, and cancels that.")
        .def("own_delay", &Block::own_delay,
             "The samples by which the radio sends late; NaN until the node has heard itself.");
}

/* This hands `bytes` on as they are, and copies any other buffer in order. */
std::string bytes_of(const py::buffer &buffer)
{
    PyObject *const flat = PyBytes_FromObject(buffer.ptr());
    if (!flat)
        throw py::error_already_set();
    return py::reinterpret_steal<py::bytes>(flat);
}

constexpr const char *traffic_help = "Carries a dstc.traffic. Set it before the flowgraph starts.";

void bind_stages(py::module_ &module)
{
    bind_block<stage>(module, "stage", "A block that works on aligned frames.");
    module.def("fec_encoder", stage::fec_encoder, "profile"_a, "Data bits to coded bits.")
        .def("fec_decoder", stage::fec_decoder, "profile"_a, "Soft bits to data bits.")
        .def("differential_encoder", stage::differential_encoder, "profile"_a, "user"_a = 1,
             "Coded bits to differentially encoded symbols.")
        .def("coherent_encoder", stage::coherent_encoder, "profile"_a,
             "Coded bits to symbols, after pilots if the detector trains.")
        .def("ofdm_modulator", stage::ofdm_modulator, "profile"_a, "Symbols to samples.")
        .def("spreader", stage::spreader, "profile"_a, "user"_a = 1, "Symbols to chips.")
        .def("relay_configure", stage::relay_configure, "profile"_a, "index"_a,
             "One relay's part of the code. Relays count from 1.")
        .def("relay_respreader", stage::relay_respreader, "profile"_a, "index"_a, "user"_a = 1,
             "seed"_a = 1, "One cdsts relay. Relays and users count from 1.")
        .def("destination_demod", stage::destination_demod, "profile"_a, "path"_a = "relayed",
             "Samples of the 'relayed' or 'direct' signal to symbols.")
        .def("despreader", stage::despreader, "profile"_a, "path"_a = "relayed", "user"_a = 1,
             "Chips of the 'relayed' or 'direct' signal to one user's symbols.")
        .def("differential_decoder", stage::differential_decoder, "profile"_a,
             "Symbols to soft bits, with no channel knowledge.")
        .def("coherent_decoder", stage::coherent_decoder, "profile"_a, "seed"_a = 1,
             "Symbols to soft bits, with the trained or the true channel.")
        .def("rake_receiver", stage::rake_receiver, "profile"_a, "user"_a = 1, "seed"_a = 1,
             "Despread symbols to soft bits.");

    bind_block<error_rate>(module, "error_rate",
                           "Compares the data bits sent (input 0) with those received (input 1).")
        .def(py::init(&error_rate::make), "profile"_a, "window"_a = 0,
             "ber() covers the last `window` frames, up to a million, or all if that is 0.")
        .def("ber", &error_rate::ber, "The bit error rate over the window.")
        .def("counts", &error_rate::counts, "Totals of bits, bit_errors, frames and frame_errors.")
        .def("reset", &error_rate::reset, "Clears the totals and the window.");

    bind_block<relay_channel>(module, "relay_channel",
                              "One simulated hop, with the profile's fading, delays and noise.")
        .def(
            py::init(&relay_channel::make), "profile"_a, "hop"_a, "seed"_a = 1,
            "free_running"_a = false, "direct_path"_a = false,
            "`hop` is 'first', 'second' or 'direct'. Give all hops one `seed`. Between node blocks "
            "set `free_running`; `direct_path` then gives the second hop a last input for the "
            "source.")
        .def("set_snr", &relay_channel::set_snr, "db"_a, without_gil(),
             "Overrides the key snr. Set it on every hop.")
        .def("set_tau", &relay_channel::set_tau, "symbols"_a, without_gil(),
             "Overrides the key tau.")
        .def("set_doppler", &relay_channel::set_doppler, "cycles_per_symbol"_a, without_gil(),
             "Overrides the key doppler. Set it on every hop.")
        .def("set_offsets", &relay_channel::set_offsets, "subcarriers"_a, without_gil(),
             "On the second hop, each relay's extra carrier offset.")
        .def("set_enabled", &relay_channel::set_enabled, "enabled"_a, without_gil(),
             "On the second hop, False for each relay to silence.");
}

void bind_node_blocks(py::module_ &module)
{
    using text = const std::string &;
    follow_beacon(bind_block<source>(module, "source", "The source node: packets to bursts."))
        .def(py::init(
                 py::overload_cast<const profile &, bool, int, double, text, int>(&source::make)),
             "profile"_a, "timed"_a = false, "queue"_a = 64, "lead"_a = 0.05,
             "length_tag"_a = "packet_len", "user"_a = 1,
             "Gives a timeline or, if `timed`, bursts for a USRP Sink with `length_tag`, each "
             "`lead` seconds or more before it is due. Up to `queue` packets may wait.")
        .def(
            "send",
            [](source &self, const py::buffer &payload, double timeout, bool more) {
                const std::string bytes = bytes_of(payload);
                const py::gil_scoped_release release;
                return self.send(bytes, timeout, more);
            },
            "payload"_a, "timeout"_a = 0.0, "more"_a = false,
            "Queues the bytes of any buffer. False if the queue is still full after `timeout` "
            "seconds. `more` promises another packet or finish(), so a timeline leaves no gap.")
        .def("set_traffic", &source::set_traffic, "traffic"_a, traffic_help)
        .def(
            "status",
            [](source &self) {
                return dict_of(*with_beacon(self).user_status(1), with_beacon(self).relays());
            },
            "With a beacon, as the relay's.")
        .def(
            "mismatch", [](source &self) { return with_beacon(self).mismatch(); },
            "With a beacon, as the relay's.")
        .def(
            "take_margin", [](source &self) { return with_beacon(self).take_margin(); },
            "With a beacon, as the relay's.")
        .def("finish", &source::finish, "Ends the block once its queue is out.")
        .def("counts", &source::counts,
             "Packets sent, queued, dropped, refused, late and clipped.");

    follow_beacon(bind_transceiver<relay>(module, "relay", "A relay node: a stream to bursts."))
        .def(py::init(
                 py::overload_cast<const profile &, int, bool, text, uint64_t, int>(&relay::make)),
             "profile"_a, "index"_a, "timed"_a = false, "length_tag"_a = "packet_len",
             "frames"_a = 0, "user"_a = 1,
             "`index` counts from 1. Gives a timeline or, if `timed`, bursts for a USRP Sink with "
             "`length_tag`. With `frames` above 0, it forwards that many and ends.")
        .def("counts", &relay::counts,
             "Bursts heard, forwarded, muted, decoded, late, clipped, failed and mismatched.");

    bind_receiving_block<destination>(
        module, "destination",
        "The destination node: a stream to PDUs on the ports pdus, failed, symbols and channel.")
        .def(
            py::init(py::overload_cast<const profile &, bool, bool, text>(&destination::make)),
            "profile"_a, "compare"_a = false, "timed"_a = false, "length_tag"_a = "packet_len",
            "With `compare`, the metadata tells whether the direct signal alone (direct_valid) and "
            "the relays alone (relayed_valid) would have given each packet. With a beacon, `timed` "
            "and `length_tag` are as for the source.")
        .def(
            "take_margin", [](destination &self) { return with_beacon(self).take_margin(); },
            "With a beacon, as the relay's.")
        .def("set_traffic", &destination::set_traffic, "traffic"_a, traffic_help)
        .def(
            "counts",
            [](destination &self, int user) {
                return user ? with_beacon(self).user_counts(user) : self.counts();
            },
            "user"_a = 0,
            "Bursts heard and mismatched, and packets delivered and failed: of one `user`, or of "
            "all.");
}

void bind_link_blocks(py::module_ &module)
{
    bind_transceiver<link_end>(module, "link_end", "One end of the two-way link: GRC's Link block.")
        .def(py::init(&link_end::make), "profile"_a, "end"_a, "timed"_a = false,
             "length_tag"_a = "packet_len", "queue"_a = 64, "seed"_a = 0,
             "`end` is 'source' or 'destination'. Gives a timeline or, if `timed`, bursts for a "
             "USRP "
             "Sink with `length_tag`. Up to `queue` packets may wait. `seed` tells this start of "
             "the "
             "end from its earlier ones; 0 draws one.")
        .def(
            "send",
            [](link_end &self, const py::buffer &packet, double timeout) {
                const std::string bytes = bytes_of(packet);
                const py::gil_scoped_release release;
                return self.send(bytes, timeout);
            },
            "packet"_a, "timeout"_a = 0.0,
            "Queues 1 to 65535 bytes. False if the queue is still full after `timeout` seconds.")
        .def("set_traffic", &link_end::set_traffic, "traffic"_a, traffic_help)
        .def(
            "counts", &link_end::counts,
            "Bursts sent, late, clipped, heard, failed and mismatched, and packets queued, dropped "
            "and refused.")
        .def(
            "protocol_counts",
            [](const link_end &self) { return dict_of(*self.protocol_counts()); },
            "The protocol's totals, such as packets accepted, confirmed, given_up and received.")
        .def(
            "protocol_state", [](const link_end &self) { return dict_of(*self.protocol_state()); },
            "The link's condition, and its goodput, mode and share relayed over the last second, "
            "under 'sending' and 'receiving'.");

    py::class_<link_channel, gr::hier_block2, std::shared_ptr<link_channel>>(
        module, "link_channel",
        "The simulated air of a two-way link, with an input and an output for the source, the "
        "destination and each relay.")
        .def(py::init(&link_channel::make), "profile"_a, "seed"_a = 1,
             "`seed` chooses the fading, delays, noise and clocks.")
        .def("set_enabled", &link_channel::set_enabled, "enabled"_a, without_gil(),
             "False for each relay to silence.")
        .def("set_profile", &link_channel::set_profile, "profile"_a, without_gil(),
             "Follows the live keys, such as snr and direct-gain.");
}

} // namespace

void bind_blocks(py::module_ &module)
{
    bind_stages(module);
    bind_node_blocks(module);
    bind_link_blocks(module);
}
