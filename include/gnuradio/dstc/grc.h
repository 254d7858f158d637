/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the C++ that GNU Radio Companion generates calls. GRC knows only plain types for its
 * variables, so a Profile block becomes a string that holds a saved profile. */
#pragma once

#include <gnuradio/dstc/profile.h>
#include <gnuradio/logger.h>

#include <iomanip>
#include <locale>
#include <sstream>

namespace gr::dstc::grc
{

/* A key, with a value of any type spelt as a profile file would spell it. */
struct key {
    template <class Value> key(const char *name, const Value &value) : setting(name, spelt(value))
    {
    }

    std::pair<std::string, std::string> setting;

  private:
    template <class Value> static std::string spelt(const Value &value)
    {
        std::ostringstream text;
        text.imbue(std::locale::classic());
        if constexpr (std::is_same_v<Value, bool>)
            text << (value ? "on" : "off");
        else
            text << std::setprecision(15) << value;
        return text.str();
    }

    template <class Item> static std::string spelt(const std::vector<Item> &items)
    {
        std::string list;
        for (const Item &item : items)
            list += (list.empty() ? "" : "/") + spelt(item);
        return list;
    }
};

inline std::string saved(const std::string &base, const std::vector<key> &keys,
                         const std::string &code = {})
{
    profile::settings settings;
    for (const key &each : keys)
        settings.push_back(each.setting);
    return profile(base, settings, code).save();
}

inline profile loaded(const std::string &bytes)
{
    return profile::load(bytes);
}

/* Runs a callback. A slider may pass through wrong values, which must not end the flowgraph. */
template <class Change> void attempt(Change change)
{
    try {
        change();
    } catch (const std::invalid_argument &error) {
        gr::logger("dstc").warn("keeping the last good value: {}", error.what());
    }
}

} // namespace gr::dstc::grc
