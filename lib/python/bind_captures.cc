/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Sample conversion and resampling into the caller's arrays, and the instruments of
 * dstc/spectrum.h, dstc/meter.h and dstc/sounding.h. */
#include "blocks/handle.h"
#include "python/bindings.h"

#include <dstc/capture.h>
#include <dstc/meter.h>
#include <dstc/sounding.h>
#include <dstc/spectrum.h>
#include <gnuradio/dstc/profile.h>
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

using float_array = py::array_t<float, py::array::c_style | py::array::forcecast>;
using time_array = py::array_t<int64_t, py::array::c_style | py::array::forcecast>;

class periodogram
{
  public:
    explicit periodogram(size_t size)
        : d_size(size),
          d_periodogram(checked(dstc_periodogram_create, size), dstc_periodogram_destroy)
    {
    }

    float_array execute(const sample_array &samples)
    {
        const size_t count = samples.size();
        float_array spectra({count / d_size + 1, d_size});
        spectra.resize({dstc_periodogram_execute(d_periodogram.get(), samples.data(), count,
                                                 spectra.mutable_data()),
                        d_size},
                       false);
        return spectra;
    }

  private:
    size_t d_size;
    std::unique_ptr<dstc_periodogram, void (*)(dstc_periodogram *)> d_periodogram;
};

py::list list_of(const std::vector<dstc_emission> &emissions, size_t count)
{
    py::list list;
    for (size_t i = 0; i < count; i++)
        list.append(py::make_tuple(emissions[i].frequency, emissions[i].width, emissions[i].power));
    return list;
}

py::list tones(const float_array &mean, const float_array &mean_db, size_t most)
{
    require_room(mean_db, mean.size());
    std::vector<dstc_emission> found(most);
    return list_of(
        found, dstc_spectrum_tones(mean.data(), mean_db.data(), mean.size(), found.data(), most));
}

py::list signals(const float_array &spectra, size_t most)
{
    const auto rows = spectra.unchecked<2>();
    std::vector<dstc_emission> found(most);
    checked(dstc_spectrum_signals, spectra.data(), size_t(rows.shape(0)), size_t(rows.shape(1)),
            found.data(), &most);
    return list_of(found, most);
}

py::tuple occupancy(const float_array &spectra)
{
    const auto rows = spectra.unchecked<2>();
    dstc_occupancy found;
    checked(dstc_spectrum_occupancy, spectra.data(), size_t(rows.shape(0)), size_t(rows.shape(1)),
            &found);
    return py::make_tuple(found.noise_db, found.mean_db, found.busy);
}

py::bytes pattern(size_t length)
{
    std::vector<uint8_t> payload(length);
    dstc_pattern(payload.data(), length);
    return {reinterpret_cast<const char *>(payload.data()), length};
}

class frame_counter
{
  public:
    explicit frame_counter(size_t period)
        : d_counter(checked(dstc_frame_counter_create, period), dstc_frame_counter_destroy)
    {
    }

    py::tuple take(const time_array &sequences, const time_array &times)
    {
        require_room(times, sequences.size());
        py::array_t<int> steps(sequences.size());
        py::array_t<uint32_t> missing(sequences.size());
        for (py::ssize_t i = 0; i < sequences.size(); i++)
            steps.mutable_data()[i] =
                dstc_frame_counter_take(d_counter.get(), uint32_t(sequences.data()[i]),
                                        times.data()[i], missing.mutable_data() + i);
        return py::make_tuple(steps, missing);
    }

  private:
    std::unique_ptr<dstc_frame_counter, void (*)(dstc_frame_counter *)> d_counter;
};

py::tuple measure_period(const time_array &steps, double period)
{
    double measured = 0;
    const int64_t span = dstc_measure_period(steps.data(), steps.size(), period, &measured);
    return py::make_tuple(measured, span);
}

class tap_fitter
{
  public:
    tap_fitter(const gr::dstc::profile &profile, size_t links)
        : d_links(links),
          d_fitter(checked(dstc_tap_fitter_create, profile.get()), dstc_tap_fitter_destroy)
    {
    }

    sample_array execute(const sample_array &channels)
    {
        const size_t bins = dstc_tap_fitter_bins(d_fitter.get()),
                     taps = dstc_tap_fitter_taps(d_fitter.get());
        const auto shape = channels.unchecked<3>();
        if (size_t(shape.shape(1)) != d_links || size_t(shape.shape(2)) != bins)
            throw py::value_error("the channels do not fit the profile");
        sample_array out({size_t(shape.shape(0)), d_links, taps});
        for (py::ssize_t row = 0; row < shape.shape(0); row++)
            dstc_tap_fitter_execute(d_fitter.get(), channels.data(row), out.mutable_data(row));
        return out;
    }

  private:
    size_t d_links;
    std::unique_ptr<dstc_tap_fitter, void (*)(dstc_tap_fitter *)> d_fitter;
};

class sounder
{
  public:
    explicit sounder(double level)
        : d_sounder(checked(dstc_sounder_create, level), dstc_sounder_destroy)
    {
    }

    sample_array burst() const
    {
        return sample_array(DSTC_SOUNDING_LENGTH, dstc_sounder_burst(d_sounder.get()));
    }

    py::dict measure(const sample_array &recording)
    {
        require_room(recording, DSTC_SOUNDING_RECORDING);
        const dstc_sounding &found = *dstc_sounder_measure(d_sounder.get(), recording.data());
        const auto pair = [](dstc_impairment each) {
            return py::make_tuple(each.db, each.is_bound);
        };
        return py::dict(
            py::arg("heard") = found.heard, py::arg("clipped") = found.clipped,
            py::arg("delay") = found.delay, py::arg("level_db") = found.level_db,
            py::arg("snr_db") = found.snr_db, py::arg("lost_at_start") = found.lost_at_start,
            py::arg("lost_at_end") = found.lost_at_end, py::arg("image") = pair(found.image),
            py::arg("carrier_leak") = pair(found.carrier_leak), py::arg("evm") = pair(found.evm));
    }

  private:
    std::unique_ptr<dstc_sounder, void (*)(dstc_sounder *)> d_sounder;
};

void bind_instruments(py::module_ &part)
{
    py::class_<periodogram>(part, "periodogram", "Of dstc/spectrum.h.")
        .def(py::init<size_t>(), py::arg("size"))
        .def("execute", &periodogram::execute, py::arg("samples"), "A row for each whole frame.");
    part.def("tones", tones, py::arg("mean"), py::arg("mean_db"), py::arg("most"),
             "As (frequency, 0, power), the strongest first.");
    part.def("signals", signals, py::arg("spectra"), py::arg("most"),
             "As (frequency, width, power), the widest first.");
    part.def("occupancy", occupancy, py::arg("spectra"), "(noise_db, mean_db, busy)");
    part.def("pattern", pattern, py::arg("length"), "The known pattern of dstc/meter.h.");
    part.def("measure_period", measure_period, py::arg("steps"), py::arg("period"),
             "The mean spacing of bursts, and the samples over which it was measured.");
    py::class_<frame_counter> counter(part, "frame_counter", "Of dstc/meter.h.");
    counter.def(py::init<size_t>(), py::arg("period"))
        .def("take", &frame_counter::take, py::arg("sequences"), py::arg("times"),
             "For each good frame, its step and the frames that are missing before it.");
    counter.attr("FOLLOWS") = int(DSTC_SEQUENCE_FOLLOWS);
    counter.attr("JUMPS") = int(DSTC_SEQUENCE_JUMPS);
    counter.attr("ALTERNATES") = int(DSTC_SEQUENCE_ALTERNATES);
    py::class_<tap_fitter>(part, "tap_fitter", "Of dstc/meter.h.")
        .def(py::init([](const py::object &profile) {
                 return tap_fitter(profile.cast<const gr::dstc::profile &>(),
                                   1 + profile.attr("relays").cast<size_t>());
             }),
             py::arg("profile"))
        .def("execute", &tap_fitter::execute, py::arg("channels"),
             "From bins to taps, by packet and link.");
    py::class_<sounder> sounding(part, "sounder", "Of dstc/sounding.h.");
    sounding.def(py::init<double>(), py::arg("level"))
        .def("burst", &sounder::burst)
        .def("measure", &sounder::measure, py::arg("recording"));
    sounding.attr("LEAD") = int(DSTC_SOUNDING_LEAD);
    sounding.attr("RECORDING") = int(DSTC_SOUNDING_RECORDING);
}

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
    captures::bind_instruments(part);
}
