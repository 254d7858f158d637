/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The C nodes on NumPy arrays, with no flowgraph. dstc/arrays.py is their public face. */
#include "blocks/handle.h"
#include "python/reports.h"

#include <dstc/cell.h>
#include <pybind11/numpy.h>

#include <deque>
#include <map>

namespace
{

using gr::dstc::checked;
using gr::dstc::counts_of;
using gr::dstc::has_beacon;
using gr::dstc::index_of;
using gr::dstc::own;
using gr::dstc::profile;
using gr::dstc::user_index;
using sample_array = py::array_t<dstc_cf32, py::array::c_style>;

/* Nodes get an array in pieces of this many samples, so that Ctrl-C can come in between. */
constexpr size_t piece_samples = 1 << 18;

void check_for_ctrl_c()
{
    if (PyErr_CheckSignals() != 0)
        throw py::error_already_set();
}

/* Hands the samples over to NumPy without a copy. */
sample_array array_of(std::vector<dstc_cf32> &&samples)
{
    auto *const kept = new std::vector<dstc_cf32>(std::move(samples));
    const py::capsule owner(
        kept, [](void *vector) { delete static_cast<std::vector<dstc_cf32> *>(vector); });
    return sample_array(kept->size(), kept->data(), owner);
}

void lay_out(const dstc_burst &burst, std::vector<dstc_cf32> &timeline)
{
    if (burst.time < 0)
        return;
    timeline.resize(std::max(timeline.size(), burst.time + burst.length));
    std::copy_n(burst.samples, burst.length, timeline.begin() + burst.time);
}

/* Feeds `count` samples to a node, and gives `take` each result. `receive(done, most)` takes up to
 * `most` samples after the first `done`, and returns how many, and a result or null. */
template <class Receive, class Take> void feed(size_t count, Receive receive, Take take)
{
    for (size_t done = 0;;) {
        check_for_ctrl_c();
        const auto [taken, result] = receive(done, std::min(count - done, piece_samples));
        done += taken;
        if (result)
            take(*result);
        else if (done == count)
            return;
    }
}

/* The same for a node under a beacon. Null `samples` are silence. */
template <class Take>
void feed_cell(dstc_cell_node *node, const dstc_cf32 *samples, size_t count, Take take)
{
    const std::vector<dstc_cf32> silence(samples ? 0 : std::min(count, piece_samples));
    dstc_cell_output output{};
    const auto receive = [&](size_t done, size_t most) {
        const size_t taken =
            dstc_cell_node_receive(node, samples ? samples + done : silence.data(), most, &output);
        return std::pair(taken, output.burst || output.packet ? &output : nullptr);
    };
    feed(count, receive, take);
}

sample_array cell_source_timeline(const profile &settings, unsigned user,
                                  const std::vector<std::string> &packets)
{
    const auto node = own(dstc_cell_source_create, dstc_cell_node_destroy, settings, user);
    dstc_cell_node_assume_lock(node.get());
    const size_t period = settings.timing(DSTC_TIMING_PERIOD), transit = transit_samples(settings);
    std::vector<dstc_cf32> timeline;
    size_t offered = 0, sent = 0;
    const auto offer = [&] {
        if (offered == packets.size() || !dstc_cell_source_has_room(node.get()))
            return;
        const std::string &packet = packets[offered++];
        checked(dstc_cell_source_send, node.get(), reinterpret_cast<const uint8_t *>(packet.data()),
                packet.size());
    };
    for (offer(); sent < packets.size();)
        feed_cell(node.get(), nullptr, period, [&](const dstc_cell_output &output) {
            lay_out(*output.burst, timeline);
            if (output.has_frame && ++sent == packets.size())
                timeline.resize(output.burst->time + transit);
            offer();
        });
    return array_of(std::move(timeline));
}

sample_array source_timeline(const profile &settings, const std::vector<std::string> &packets,
                             int user)
{
    if (const unsigned place = user_index(settings, user); has_beacon(settings))
        return cell_source_timeline(settings, place, packets);
    const auto node = own(dstc_source_node_create, dstc_source_node_destroy, settings);
    const size_t period = settings.timing(DSTC_TIMING_PERIOD);
    std::vector<dstc_cf32> timeline(
        packets.empty() ? 0 : (packets.size() - 1) * period + transit_samples(settings));
    for (const auto &packet : packets) {
        check_for_ctrl_c();
        const auto *bytes = reinterpret_cast<const uint8_t *>(packet.data());
        lay_out(*checked(dstc_source_node_send, node.get(), bytes, packet.size(), 0), timeline);
    }
    return array_of(std::move(timeline));
}

sample_array relay_timeline(const profile &settings, int index, const sample_array &samples,
                            int user)
{
    const unsigned user_place = user_index(settings, user);
    const unsigned place = index_of("relay", index, settings.number("relays"));
    std::vector<dstc_cf32> timeline(samples.size());
    if (has_beacon(settings)) {
        const auto node =
            own(dstc_cell_relay_create, dstc_cell_node_destroy, settings, user_place, place);
        dstc_cell_node_assume_lock(node.get());
        feed_cell(node.get(), samples.data(), samples.size(),
                  [&](const dstc_cell_output &output) { lay_out(*output.burst, timeline); });
    } else {
        const auto node = own(dstc_relay_node_create, dstc_relay_node_destroy, settings, place);
        const auto receive = [&](size_t done, size_t most) {
            const dstc_burst *burst = nullptr;
            const size_t taken =
                dstc_relay_node_receive(node.get(), samples.data() + done, most, &burst);
            return std::pair(taken, burst);
        };
        feed(samples.size(), receive, [&](const dstc_burst &burst) { lay_out(burst, timeline); });
    }
    return array_of(std::move(timeline));
}

/* It keeps Python's lock throughout, so threads may share it. */
class array_destination
{
  public:
    array_destination(const profile &settings, bool compare)
        : d_node(own(dstc_destination_node_create, dstc_destination_node_destroy, settings)),
          d_relays(settings.number("relays"))
    {
        checked(dstc_destination_node_set_compare, d_node.get(), compare);
        dstc_destination_node_set_inspect(d_node.get(), true);
        const auto keep = [](void *self, const dstc_burst_report *burst) {
            static_cast<array_destination *>(self)->d_bursts.push_back(*burst);
        };
        dstc_destination_node_observe(d_node.get(), keep, this);
    }

    array_destination(const array_destination &) = delete;

    /* `samples` has a row for each antenna. */
    py::list receive(const sample_array &samples)
    {
        while (d_bursts.size() > most_bursts_kept)
            d_bursts.pop_front();
        const size_t count = samples.shape(1), last_row = samples.size() - count;
        const auto receive = [&](size_t done, size_t most) {
            const std::array rows = {samples.data() + done, samples.data() + last_row + done};
            const dstc_packet *packet = nullptr;
            const size_t taken =
                dstc_destination_node_receive_antennas(d_node.get(), rows.data(), most, &packet);
            return std::pair(taken, packet);
        };
        py::list packets;
        feed(count, receive, [&](const dstc_packet &packet) { packets.append(dict_of(packet)); });
        return packets;
    }

    py::list flush()
    {
        py::list packets;
        while (const dstc_packet *packet = dstc_destination_node_flush(d_node.get()))
            packets.append(dict_of(*packet));
        return packets;
    }

    py::list bursts()
    {
        py::list bursts;
        for (const auto &burst : std::exchange(d_bursts, {}))
            bursts.append(dict_of(burst, d_relays));
        return bursts;
    }

    std::map<std::string, uint64_t> counts(unsigned /*user*/) const
    {
        return counts_of(*dstc_destination_node_counts(d_node.get()));
    }

    void set_time(int64_t time) { dstc_destination_node_set_time(d_node.get(), time); }
    py::dict status(unsigned /*user*/)
    {
        return dict_of(*dstc_destination_node_status(d_node.get()), d_relays);
    }
    std::string mismatch(unsigned /*user*/) const
    {
        return dstc_destination_node_counts(d_node.get())->mismatch;
    }

  private:
    static constexpr size_t most_bursts_kept = 1024; /* from before the last receive() */

    const std::shared_ptr<dstc_destination_node> d_node;
    const unsigned d_relays;
    std::deque<dstc_burst_report> d_bursts;
};

/* The same under a beacon, which is not sent. Users count from 0. */
class array_cell_destination
{
  public:
    array_cell_destination(const profile &settings, bool compare)
        : d_node(own(dstc_cell_destination_create, dstc_cell_node_destroy,
                     without_compare(settings, compare))),
          d_relays(settings.number("relays")), d_users(settings.number("users")),
          d_transit(transit_samples(settings))
    {
    }

    py::list receive(const sample_array &samples) { return take(samples.data(), samples.size()); }
    py::list flush() { return take(nullptr, d_transit); }
    static py::list bursts() { return py::list(0); }
    void set_time(int64_t time) { dstc_cell_node_set_time(d_node.get(), time); }
    std::map<std::string, uint64_t> counts(unsigned user) const { return counts_of(of(user)); }
    std::string mismatch(unsigned user) const { return of(user).mismatch; }

    py::dict status(unsigned user)
    {
        return dict_of(*dstc_cell_node_status(d_node.get(), user % d_users), d_relays);
    }

  private:
    const dstc_node_counts &of(unsigned user) const
    {
        return *dstc_cell_node_counts(d_node.get(), user % d_users);
    }

    py::list take(const dstc_cf32 *samples, size_t count)
    {
        py::list packets;
        feed_cell(d_node.get(), samples, count, [&](const dstc_cell_output &output) {
            if (!output.packet)
                return;
            const py::dict packet = dict_of(*output.packet);
            packet["user"] = output.user + 1;
            packets.append(packet);
        });
        return packets;
    }

    const std::shared_ptr<dstc_cell_node> d_node;
    const unsigned d_relays, d_users;
    const size_t d_transit;
};

template <class Destination> void bind_destination(py::module_ &module, const char *name)
{
    py::class_<Destination>(module, name)
        .def(py::init<const profile &, bool>())
        .def("receive", &Destination::receive)
        .def("flush", &Destination::flush)
        .def("set_time", &Destination::set_time)
        .def("bursts", [](Destination &self) { return self.bursts(); })
        .def("status", &Destination::status)
        .def("counts", &Destination::counts)
        .def("mismatch", &Destination::mismatch);
}

} // namespace

void bind_nodes(py::module_ &module)
{
    module.def("source_timeline", source_timeline);
    module.def("relay_timeline", relay_timeline);
    bind_destination<array_destination>(module, "array_destination");
    bind_destination<array_cell_destination>(module, "array_cell_destination");
}
