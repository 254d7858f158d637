/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The two-way link's protocol alone. dstc/link.py is its public face. */
#include "blocks/handle.h"
#include "python/reports.h"

#include <dstc/end.h>

#include <array>

namespace
{

/* It keeps Python's lock throughout, so threads may share it. */
class link_protocol
{
  public:
    link_protocol(const gr::dstc::profile &settings, bool destination, uint64_t seed)
    {
        const auto create = [&](const dstc_profile *keys, dstc_error *error) -> dstc_mac * {
            if (!dstc_end_config(keys, &d_config, d_modes.data(), error))
                return nullptr;
            d_config.end = destination ? DSTC_END_DESTINATION : DSTC_END_SOURCE;
            d_config.seed = seed;
            return dstc_mac_create(&d_config, error);
        };
        d_mac = gr::dstc::own(create, dstc_mac_destroy, settings);
    }

    link_protocol(const link_protocol &) = delete;

    py::tuple timing() const
    {
        return py::make_tuple(d_config.slot, d_config.turnaround, d_config.hold);
    }

    py::list modes() const
    {
        py::list all;
        for (size_t m = 0; m < d_config.mode_count; m++)
            all.append(py::make_tuple(std::string(d_modes[m].name), d_modes[m].bytes,
                                      d_modes[m].snr_db, d_modes[m].midamble));
        return all;
    }

    bool send(const std::string &packet, bool persistent)
    {
        const dstc_send_result result =
            dstc_mac_send(d_mac.get(), reinterpret_cast<const uint8_t *>(packet.data()),
                          packet.size(), persistent ? DSTC_SEND_PERSISTENT : DSTC_SEND_DATAGRAM);
        if (result == DSTC_SEND_BAD_LENGTH)
            throw std::invalid_argument("a packet has 1 to " + std::to_string(DSTC_MAX_PACKET) +
                                        " bytes, not " + std::to_string(packet.size()));
        return result == DSTC_SEND_ACCEPTED;
    }

    py::object receive()
    {
        const dstc_mac_packet *packet = dstc_mac_receive(d_mac.get());
        if (!packet)
            return py::none();
        return py::make_tuple(bytes_of(packet->bytes, packet->length), packet->after_gap,
                              packet->after_restart);
    }

    py::object poll(int64_t now)
    {
        const dstc_mac_burst *burst = dstc_mac_poll(d_mac.get(), now);
        if (!burst)
            return py::none();
        const dstc_signal_field &field = burst->field;
        const bool has_frame = field.mode != DSTC_NO_FRAME;
        return py::make_tuple(
            burst->time, field.network, field.sender == DSTC_END_DESTINATION,
            has_frame ? py::object(py::int_(field.mode)) : py::none(), field.relay, field.frame,
            field.attempt, field.control,
            has_frame ? py::object(bytes_of(burst->frame, d_modes[field.mode].bytes)) : py::none());
    }

    void hear(int64_t time, unsigned network, bool from_destination, std::optional<unsigned> mode,
              bool relay, unsigned number, unsigned attempt, uint32_t control,
              const std::optional<std::string> &frame, bool relayed, float snr_db, bool combined,
              float doppler)
    {
        /* The frames of another network may be of any profile, and are never read. */
        const bool has_frame = frame && network == d_config.network;
        if (has_frame &&
            (!mode || *mode >= d_config.mode_count || frame->size() != d_modes[*mode].bytes))
            throw std::invalid_argument("the burst's frame does not have the size of its mode: "
                                        "give both ends the same profile");
        const dstc_mac_reception reception = {
            time,
            {network, from_destination ? DSTC_END_DESTINATION : DSTC_END_SOURCE,
             mode.value_or(DSTC_NO_FRAME), relay, number, attempt, control},
            relayed,
            has_frame ? reinterpret_cast<const uint8_t *>(frame->data()) : nullptr,
            snr_db,
            combined,
            doppler};
        dstc_mac_hear(d_mac.get(), &reception);
    }

    bool ready() const { return dstc_mac_ready(d_mac.get()); }
    void set_backlog(size_t bytes) { dstc_mac_set_backlog(d_mac.get(), bytes); }
    int64_t deadline() const { return dstc_mac_deadline(d_mac.get()); }
    py::dict counts() const { return dict_of(*dstc_mac_get_counts(d_mac.get())); }
    py::dict state() { return dict_of(*dstc_mac_get_state(d_mac.get())); }

  private:
    static py::bytes bytes_of(const uint8_t *bytes, size_t length)
    {
        return {reinterpret_cast<const char *>(bytes), length};
    }

    dstc_mac_config d_config{};
    std::array<dstc_mode, DSTC_MAX_MODES> d_modes{};
    std::shared_ptr<dstc_mac> d_mac;
};

} // namespace

void bind_link(py::module_ &module)
{
    py::class_<link_protocol>(module, "link_protocol")
        .def(py::init<const gr::dstc::profile &, bool, uint64_t>())
        .def("timing", &link_protocol::timing)
        .def("modes", &link_protocol::modes)
        .def("ready", &link_protocol::ready)
        .def("send", &link_protocol::send)
        .def("set_backlog", &link_protocol::set_backlog)
        .def("receive", &link_protocol::receive)
        .def("deadline", &link_protocol::deadline)
        .def("poll", &link_protocol::poll)
        .def("hear", &link_protocol::hear)
        .def("counts", &link_protocol::counts)
        .def("state", &link_protocol::state);
}
