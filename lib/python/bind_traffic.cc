/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What carries a program's traffic to and from a node. dstc/transfer.py is the files' side. */
#include "blocks/handle.h"
#include "python/bindings.h"

#include <dstc/file.h>
#include <gnuradio/dstc/traffic.h>
#include <pybind11/numpy.h>

#include <cstring>

namespace
{

using packet_range = std::pair<uint64_t, uint64_t>;

dstc_file describe_file(uint64_t size, const std::string &sha256, size_t payload)
{
    dstc_file file{size, {}, payload};
    sha256.copy(reinterpret_cast<char *>(file.digest), sizeof file.digest);
    if (dstc_file_packets(&file) == 0)
        throw std::invalid_argument("the file's size or the payload is out of range");
    return file;
}

py::bytes digest_of(const dstc_file &file)
{
    return {reinterpret_cast<const char *>(file.digest), sizeof file.digest};
}

py::list cut_into_packets(const dstc_file &file, uint32_t first, uint32_t count,
                          const std::string &data)
{
    const uint64_t start = dstc_file_offset(&file, first);
    if (dstc_file_offset(&file, uint64_t{first} + count) - start != data.size())
        throw std::invalid_argument("the data is not that of these packets");
    std::vector<uint8_t> packet(file.payload);
    py::list packets;
    for (uint32_t index = first; index - first < count; index++) {
        const char *bytes = data.data() + (dstc_file_offset(&file, index) - start);
        const size_t length = dstc_file_make_packet(
            &file, index, reinterpret_cast<const uint8_t *>(bytes), packet.data());
        packets.append(py::bytes(reinterpret_cast<const char *>(packet.data()), length));
    }
    return packets;
}

/* Joins packets that follow each other in one file, so that each run takes one write. */
py::list join_packets(const py::array_t<uint8_t, py::array::c_style> &rows,
                      const std::vector<size_t> &lengths, size_t payload)
{
    struct run {
        dstc_file file;
        uint32_t first, count;
        std::string data;
    };
    std::vector<run> runs;
    const auto row_bytes = static_cast<size_t>(rows.shape(1));
    for (size_t row = 0; row < lengths.size() && row < size_t(rows.shape(0)); row++) {
        const uint8_t *packet = rows.data() + row * row_bytes;
        dstc_file file{};
        uint32_t index = 0;
        if (lengths[row] > row_bytes ||
            !dstc_file_read_packet(packet, lengths[row], payload, &file, &index))
            continue;
        const bool follows =
            !runs.empty() && runs.back().file.size == file.size &&
            !std::memcmp(runs.back().file.digest, file.digest, sizeof file.digest) &&
            runs.back().first + runs.back().count == index;
        if (!follows)
            runs.push_back({file, index, 0, {}});
        runs.back().count++;
        runs.back().data.append(reinterpret_cast<const char *>(packet) + DSTC_FILE_HEADER,
                                lengths[row] - DSTC_FILE_HEADER);
    }
    py::list joined;
    for (const run &each : runs)
        joined.append(py::make_tuple(each.file, each.first, each.count, py::bytes(each.data)));
    return joined;
}

class file_progress
{
  public:
    explicit file_progress(const dstc_file &file)
        : d_progress(gr::dstc::checked(dstc_file_progress_create, &file),
                     dstc_file_progress_destroy)
    {
    }

    void add(uint64_t first, uint64_t end)
    {
        gr::dstc::checked(dstc_file_progress_add, d_progress.get(), first, end);
    }

    uint64_t count() const { return dstc_file_progress_count(d_progress.get()); }

    std::vector<packet_range> gaps(uint64_t first, uint64_t end) const
    {
        std::vector<packet_range> found;
        for (uint64_t after = 0;
             dstc_file_progress_gap(d_progress.get(), &first, &after) && first < end; first = after)
            found.emplace_back(first, std::min(after, end));
        return found;
    }

  private:
    std::shared_ptr<dstc_file_progress> d_progress;
};

void bind_files(py::module_ &module)
{
    py::class_<dstc_file>(module, "file_format", "How a file is cut into packets: dstc/file.h.")
        .def(py::init(&describe_file), py::arg("size"), py::arg("sha256"), py::arg("payload"))
        .def_property_readonly_static("MAX_SIZE", [](py::handle) { return DSTC_FILE_MAX_SIZE; })
        .def_property_readonly_static("HEADER", [](py::handle) { return int{DSTC_FILE_HEADER}; })
        .def_readonly("size", &dstc_file::size)
        .def_property_readonly("digest", &digest_of)
        .def_property_readonly("packets", &dstc_file_packets)
        .def("offset", &dstc_file_offset, py::arg("index"))
        .def("cut", &cut_into_packets, py::arg("first"), py::arg("count"), py::arg("data"))
        .def_static("join", &join_packets, py::arg("rows"), py::arg("lengths"), py::arg("payload"),
                    "The sound packets, as runs of (file_format, first, count, data).");
    py::class_<file_progress>(module, "file_progress", "The packets of a file that have arrived.")
        .def(py::init<const dstc_file &>(), py::arg("file"))
        .def("add", &file_progress::add, py::arg("first"), py::arg("end"))
        .def("count", &file_progress::count)
        .def("gaps", &file_progress::gaps, py::arg("first"), py::arg("end"));
}

py::dict describe_stream(const dstc_stream_status &stream)
{
    static const std::array states{"none",      "waiting", "flowing", "arrived",
                                   "confirmed", "closed",  "failed"};
    using namespace py::literals;
    return py::dict("state"_a = states.at(stream.state), "bytes"_a = stream.bytes,
                    "skipped"_a = stream.skipped, "restarts"_a = stream.restarts,
                    "silence"_a = stream.silence, "failure"_a = std::string(stream.failure));
}

py::dict describe_traffic(const gr::dstc::traffic &traffic)
{
    const dstc_traffic_status status = traffic.status();
    using namespace py::literals;
    return py::dict("input"_a = describe_stream(status.input),
                    "output"_a = describe_stream(status.output), "accepted"_a = status.accepted,
                    "dropped"_a = status.dropped, "delivered"_a = status.delivered,
                    "refused"_a = status.refused, "no_tun"_a = status.no_tun,
                    "no_udp_out"_a = status.no_udp_out, "no_output"_a = status.no_output,
                    "foreign"_a = status.foreign, "queued_bytes"_a = status.queued_bytes,
                    "waited"_a = status.waited, "dequeued"_a = status.dequeued,
                    "failure"_a = std::string(status.failure));
}

} // namespace

void bind_traffic(py::module_ &module)
{
    using gr::dstc::traffic;
    py::class_<traffic, traffic::sptr>(
        module, "traffic",
        "A host's network interface and UDP ports, for the set_traffic() of a Link, Source or "
        "Destination block. dstc/traffic.h describes the methods.")
        .def(py::init(&traffic::make), py::arg("profile"), py::arg("tun") = "",
             py::arg("address") = "", py::arg("udp_in") = "", py::arg("udp_out") = "",
             "Opens the interface `tun` with its `address`, and the UDP ports, each [HOST:]PORT. "
             "Empty ones stay closed.")
        .def("set_input", &traffic::set_input, py::arg("descriptor"), py::arg("is_file"),
             "Sends the bytes of a file descriptor.")
        .def("set_output", &traffic::set_output, py::arg("descriptor"), py::arg("is_file"),
             "Writes the other end's bytes to a file descriptor.")
        .def("confirm", &traffic::confirm, "Tells the sender that the output is safe.")
        .def("saturate", &traffic::saturate, "Fills the room that is left with test packets.")
        .def("status", &describe_traffic, "The members of dstc_traffic_status, by name.");
    bind_files(module);
}
