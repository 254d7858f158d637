/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The C nodes on NumPy arrays, with no flowgraph. dstc/arrays.py is their public face. */
#include "blocks/handle.h"
#include "python/reports.h"

#include <pybind11/numpy.h>

#include <deque>
#include <map>

namespace
{

using gr::dstc::checked;
using gr::dstc::own;
using gr::dstc::profile;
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

sample_array source_timeline(const profile &settings, const std::vector<std::string> &packets)
{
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

/* Feeds a whole array to a node's receive function, and gives `take` each result. */
template <class Node, class Result, class Take>
void feed(size_t (*receive)(Node *, const dstc_cf32 *, size_t, const Result **), Node *node,
          const sample_array &samples, Take take)
{
    const Result *result = nullptr;
    for (size_t taken = 0, count = samples.size(); taken < count || result;) {
        check_for_ctrl_c();
        taken +=
            receive(node, samples.data() + taken, std::min(count - taken, piece_samples), &result);
        if (result)
            take(*result);
    }
}

sample_array relay_timeline(const profile &settings, int index, const sample_array &samples)
{
    const auto node = own(dstc_relay_node_create, dstc_relay_node_destroy, settings,
                          gr::dstc::index_of("relay", index, settings.number("relays")));
    std::vector<dstc_cf32> timeline(samples.size());
    feed(dstc_relay_node_receive, node.get(), samples,
         [&](const dstc_burst &burst) { lay_out(burst, timeline); });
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

    py::list receive(const sample_array &samples)
    {
        while (d_bursts.size() > most_bursts_kept)
            d_bursts.pop_front();
        py::list packets;
        feed(dstc_destination_node_receive, d_node.get(), samples,
             [&](const dstc_packet &packet) { packets.append(dict_of(packet)); });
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

    std::map<std::string, uint64_t> counts() const
    {
        const dstc_node_counts &all = *dstc_destination_node_counts(d_node.get());
        return {{"heard", all.heard},
                {"delivered", all.delivered},
                {"failed", all.failed},
                {"mismatched", all.mismatched}};
    }

    void set_time(int64_t time) { dstc_destination_node_set_time(d_node.get(), time); }
    py::dict status() { return dict_of(*dstc_destination_node_status(d_node.get()), d_relays); }
    std::string mismatch() const { return dstc_destination_node_counts(d_node.get())->mismatch; }

  private:
    static constexpr size_t most_bursts_kept = 1024; /* from before the last receive() */

    const std::shared_ptr<dstc_destination_node> d_node;
    const unsigned d_relays;
    std::deque<dstc_burst_report> d_bursts;
};

} // namespace

void bind_nodes(py::module_ &module)
{
    using namespace py::literals;
    module.def("source_timeline", source_timeline, "profile"_a, "packets"_a);
    module.def("relay_timeline", relay_timeline, "profile"_a, "index"_a, "samples"_a);
    py::class_<array_destination>(module, "array_destination")
        .def(py::init<const profile &, bool>(), "profile"_a, "compare"_a)
        .def("receive", &array_destination::receive, "samples"_a)
        .def("flush", &array_destination::flush)
        .def("set_time", &array_destination::set_time, "time"_a)
        .def("bursts", &array_destination::bursts)
        .def("status", &array_destination::status)
        .def("counts", &array_destination::counts)
        .def("mismatch", &array_destination::mismatch);
}
