/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/handle.h"
#include "python/bindings.h"

#include <algorithm>
#include <map>

namespace
{

using gr::dstc::profile;

/* Bytes for the C library. File names need not be UTF-8. */
std::string encoded(const py::handle &text)
{
    auto bytes = py::module_::import("os").attr("fsencode")(text).cast<std::string>();
    if (bytes.find('\0') != std::string::npos)
        throw py::value_error("a name or value holds a null character");
    return bytes;
}

py::object decoded(const std::string &bytes)
{
    return py::module_::import("os").attr("fsdecode")(py::bytes(bytes));
}

/* A Python value as a profile file would spell it. */
std::string spelt(const py::handle &value)
{
    if (py::isinstance<py::bool_>(value))
        return value.cast<bool>() ? "on" : "off";
    if (py::isinstance<py::str>(value) || !py::isinstance<py::iterable>(value))
        return encoded(py::str(value));
    std::string list;
    for (const auto &item : value)
        list += (list.empty() ? "" : "/") + encoded(py::str(item));
    return list;
}

/* A dstc.custom_code goes to the library as text, and not as a key. */
bool is_custom_code(const py::handle &key, const py::handle &value)
{
    return py::str(key).equal(py::str("code")) && py::hasattr(value, "codewords");
}

std::string code_of(const py::kwargs &keys)
{
    for (const auto &[key, value] : keys)
        if (is_custom_code(key, value))
            return encoded(value.attr("text"));
    return {};
}

profile::settings settings_of(const py::kwargs &keys)
{
    profile::settings settings;
    for (const auto &[key, value] : keys)
        if (!value.is_none() && !is_custom_code(key, value))
            settings.emplace_back(encoded(key), spelt(value));
    return settings;
}

py::list key_table()
{
    py::list table;
    for (unsigned index = 0; dstc_key_info(index, DSTC_KEY_NAME); index++)
        table.append(py::dict(py::arg("name") = dstc_key_info(index, DSTC_KEY_NAME),
                              py::arg("type") = dstc_key_info(index, DSTC_KEY_TYPE),
                              py::arg("values") = dstc_key_info(index, DSTC_KEY_VALUES),
                              py::arg("group") = dstc_key_info(index, DSTC_KEY_GROUP),
                              py::arg("help") = dstc_key_info(index, DSTC_KEY_HELP),
                              py::arg("absent") = dstc_key_info(index, DSTC_KEY_ABSENT)));
    return table;
}

/* Empty if there is no such key. */
std::string type_of(std::string key)
{
    std::replace(key.begin(), key.end(), '_', '-');
    for (unsigned index = 0; const char *name = dstc_key_info(index, DSTC_KEY_NAME); index++)
        if (key == name)
            return dstc_key_info(index, DSTC_KEY_TYPE);
    return {};
}

py::object typed_value(const profile &self, const std::string &key)
{
    const std::string text = self.text(key), type = type_of(key);
    double number = 0;
    if (type == "switch")
        return py::bool_(text == "on");
    if (type == "number" && text.empty())
        return py::none();
    if ((type != "integer" && type != "number") ||
        !dstc_parse_number(text.c_str(), &number, nullptr))
        return decoded(text);
    return type == "number" ? py::object(py::float_(number)) : py::int_(py::float_(number));
}

template <class Value>
Value named(const std::string &name, const std::map<std::string, Value> &choices)
{
    if (const auto found = choices.find(name); found != choices.end())
        return found->second;
    std::string known;
    for (const auto &choice : choices)
        known += (known.empty() ? "" : ", ") + choice.first;
    throw py::value_error("'" + name + "' is not one of " + known);
}

size_t frame_size(const profile &self, const std::string &name)
{
    return self.size(named<dstc_size>(name, {{"data_bits", DSTC_SIZE_DATA_BITS},
                                             {"coded_bits", DSTC_SIZE_CODED_BITS},
                                             {"codewords", DSTC_SIZE_CODEWORDS},
                                             {"blocks", DSTC_SIZE_BLOCKS},
                                             {"sent_symbols", DSTC_SIZE_SENT_SYMBOLS},
                                             {"source_samples", DSTC_SIZE_SOURCE_SAMPLES},
                                             {"relay_samples", DSTC_SIZE_RELAY_SAMPLES},
                                             {"direct_symbols", DSTC_SIZE_DIRECT_SYMBOLS},
                                             {"relayed_symbols", DSTC_SIZE_RELAYED_SYMBOLS},
                                             {"payload_bytes", DSTC_SIZE_PAYLOAD_BYTES},
                                             {"subcarriers", DSTC_SIZE_SUBCARRIERS}}));
}

size_t node_timing(const profile &self, const std::string &name)
{
    return self.timing(named<dstc_timing>(name, {{"source_burst", DSTC_TIMING_SOURCE_BURST},
                                                 {"relay_burst", DSTC_TIMING_RELAY_BURST},
                                                 {"slot", DSTC_TIMING_SLOT},
                                                 {"period", DSTC_TIMING_PERIOD},
                                                 {"answer", DSTC_TIMING_ANSWER},
                                                 {"payload", DSTC_TIMING_PAYLOAD}}));
}

std::vector<std::string> warnings_for(const profile &self, const std::string &use)
{
    return self.warnings(named<dstc_use>(
        use, {{"any", DSTC_USE_ANY}, {"nodes", DSTC_USE_NODES}, {"radios", DSTC_USE_RADIOS}}));
}

/* Equal profiles may have read their code from different files. */
py::ssize_t hash_of(const profile &self)
{
    py::list values;
    for (unsigned index = 0; const char *key = dstc_key_info(index, DSTC_KEY_NAME); index++)
        if (const std::string type = type_of(key); type != "path" && type != "list")
            values.append(typed_value(self, key));
    return py::hash(py::tuple(values));
}

/* pybind11's own way serves only pickle's later protocols. */
py::tuple reduced(const py::object &self)
{
    return py::make_tuple(py::module_::import("copyreg").attr("__newobj__"),
                          py::make_tuple(py::type::of(self)), self.attr("__getstate__")());
}

} // namespace

void bind_profile(py::module_ &module)
{
    py::class_<profile>(
        module, "profile",
        "The settings that all nodes share: a preset or file, and keys set over "
        "it.\n\nRead a key as p.max_delay or p['max-delay']. Profiles never change. They "
        "compare by their values in force, and can be hashed and pickled.")
        .def(py::init([](const py::object &base, const py::kwargs &keys) {
                 return profile(encoded(base), settings_of(keys), code_of(keys));
             }),
             py::arg("base") = "radio",
             "`base` is a preset's name or a profile file. Keys are keywords, with _ for -. A list "
             "may be a sequence, `code` may be a custom_code, and None leaves a key unset.")
        .def(py::pickle([](const profile &self) { return py::bytes(self.save()); },
                        [](const py::bytes &saved) { return profile::load(saved); }))
        .def("__reduce__", reduced)
        .def("__hash__", hash_of)
        .def("__eq__", &profile::operator==, py::is_operator())
        .def(
            "replace",
            [](const profile &self, const py::kwargs &keys) {
                return self.replace(settings_of(keys), code_of(keys));
            },
            "A copy with more keys set.")
        .def("__getitem__", typed_value)
        .def("__getattr__",
             [](const profile &self, const std::string &key) {
                 if (type_of(key).empty())
                     throw py::attribute_error("a profile has no key '" + key + "'");
                 return typed_value(self, key);
             })
        .def("__repr__",
             [](const profile &self) {
                 return "<dstc.profile: " + self.text("scheme") + ", " + self.text("relays") +
                        " relays, " + self.text("mod") + ", " + self.text("detector") + ">";
             })
        .def(
            "text", [](const profile &self, const char *key) { return decoded(self.text(key)); },
            py::arg("key").none(false), "A key's value as a profile file spells it.")
        .def("warnings", warnings_for, py::arg("use") = "any",
             "Remarks on settings that are allowed but doubtful. With `use` 'nodes' or 'radios', "
             "also those that matter only to free-running nodes, or to USRPs.")
        .def(
            "is_set",
            [](const profile &self, const std::string &key) {
                return dstc_profile_is_set(self.get(), key.c_str());
            },
            py::arg("key"), "Whether a key was set, and so is no default.")
        .def(
            "spreads", [](const profile &self) { return dstc_profile_spreads(self.get()); },
            "Whether the scheme is spread spectrum, with users and a RAKE.")
        .def("has_beacon", gr::dstc::has_beacon,
             "Whether free-running nodes follow a beacon, as several users do.")
        .def("first_mention", &profile::first_mention, py::arg("remark"),
             "True the first time for each remark. Blocks leave out the warnings that were "
             "mentioned.")
        .def(
            "needed_snr",
            [](const profile &self) {
                double snr_db = 0;
                gr::dstc::checked(dstc_profile_needed_snr, self.get(), &snr_db);
                return snr_db;
            },
            "The SNR in dB at which half the frames decode without fading; -inf for cdsts.")
        .def("size", frame_size, py::arg("name"), "Items in a frame, such as 'data_bits'.")
        .def("timing", node_timing, py::arg("name"),
             "Samples in a node's 'source_burst', 'relay_burst', 'slot', 'period' or 'answer', or "
             "bytes in "
             "its 'payload'.");

    module.def("keys", key_table,
               "Each key's name, type, values, group and help, and under 'absent' the value that "
               "a stored file without it was made with.");
    module.def(
        "parse_number",
        [](const py::str &text) {
            double value = 0;
            gr::dstc::checked(dstc_parse_number, encoded(text).c_str(), &value);
            return value;
        },
        py::arg("text"), "Reads a number as keys do, with the suffixes k, M and G.");
    module.attr("version") = dstc_version();
}
