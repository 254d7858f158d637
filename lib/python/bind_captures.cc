/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Sample conversion and resampling into the caller's arrays. */
#include "blocks/handle.h"
#include "python/bindings.h"

#include <dstc/capture.h>
#include <pybind11/numpy.h>

namespace captures
{

using gr::dstc::checked;
using sample_array = py::array_t<dstc_cf32, py::array::c_style>;
using byte_array = py::array_t<uint8_t, py::array::c_style>;

/* From captures.layout.SampleType. */
dstc_sample_type type_from(const py::handle &type, bool swapped)
{
    const auto kind = type.attr("kind").cast<std::string>();
    return {kind == "f"   ? DSTC_SAMPLE_FLOAT
            : kind == "i" ? DSTC_SAMPLE_SIGNED
                          : DSTC_SAMPLE_UNSIGNED,
            type.attr("size").cast<unsigned>(), type.attr("big_endian").cast<bool>(), swapped};
}

void require_room(const py::array &array, size_t items)
{
    if (size_t(array.size()) < items)
        throw py::value_error("an array is too short");
}

void unpack(const py::object &name, bool swapped, const byte_array &stored, sample_array &samples)
{
    const dstc_sample_type type = type_from(name, swapped);
    const size_t count = samples.size();
    require_room(stored, 2 * count * type.bytes);
    dstc_cf32 *const out = samples.mutable_data();
    const py::gil_scoped_release unlocked;
    checked(dstc_samples_unpack, type, stored.data(), count, out);
}

void pack(const py::object &name, const sample_array &samples, byte_array &stored)
{
    const dstc_sample_type type = type_from(name, false);
    const size_t count = samples.size();
    require_room(stored, 2 * count * type.bytes);
    uint8_t *const out = stored.mutable_data();
    const py::gil_scoped_release unlocked;
    checked(dstc_samples_pack, type, samples.data(), count, out);
}

class ddc
{
  public:
    ddc(double in_rate, double out_rate, double bandwidth)
        : d_ddc(checked(dstc_ddc_create, in_rate, out_rate, bandwidth), dstc_ddc_destroy)
    {
    }

    int64_t restart(int64_t index, double offset)
    {
        return dstc_ddc_restart(d_ddc.get(), index, offset);
    }

    size_t room(size_t count) const { return dstc_ddc_room(d_ddc.get(), count); }

    size_t execute(const sample_array &in, sample_array &out)
    {
        const size_t count = in.size();
        require_room(out, room(count));
        dstc_cf32 *const target = out.mutable_data();
        const py::gil_scoped_release unlocked;
        return dstc_ddc_execute(d_ddc.get(), in.data(), count, target);
    }

    size_t flush(sample_array &out)
    {
        require_room(out, room(0));
        return dstc_ddc_flush(d_ddc.get(), out.mutable_data());
    }

  private:
    std::unique_ptr<dstc_ddc, void (*)(dstc_ddc *)> d_ddc;
};

} // namespace captures

void bind_captures(py::module_ &module)
{
    using captures::ddc;
    py::module_ part = module.def_submodule("captures", "The compiled part of reading captures.");
    part.def("unpack", captures::unpack, py::arg("type"), py::arg("swapped"),
             py::arg("stored").noconvert(), py::arg("samples").noconvert(),
             "Fills `samples` from the bytes `stored`.");
    part.def("pack", captures::pack, py::arg("type"), py::arg("samples"),
             py::arg("stored").noconvert(), "Writes `samples` to the start of the bytes `stored`.");
    py::class_<ddc>(part, "ddc", "The down-converter of dstc/capture.h.")
        .def(py::init<double, double, double>(), py::arg("in_rate"), py::arg("out_rate"),
             py::arg("bandwidth"))
        .def("restart", &ddc::restart, py::arg("index"), py::arg("offset"))
        .def("room", &ddc::room, py::arg("count"))
        .def("execute", &ddc::execute, py::arg("samples"), py::arg("out").noconvert())
        .def("flush", &ddc::flush, py::arg("out").noconvert());
}
