/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Calling libdstc from C++. */
#pragma once

#include <gnuradio/dstc/profile.h>
#include <gnuradio/fft/fft.h>

#include <map>
#include <mutex>

namespace gr::dstc
{

/* Calls a function whose last argument is a dstc_error, and throws if it fails. */
template <class Function, class... Arguments>
auto checked(Function function, Arguments... arguments)
{
    dstc_error error{};
    const auto result = function(arguments..., &error);
    if (result)
        return result;
    if (error.kind == DSTC_ERROR_SYSTEM)
        throw system_failure(error.message);
    throw std::invalid_argument(error.message);
}

/* Creates a C object. FFTW has one planner for the whole process, which GNU Radio's blocks use too,
 * so creation and destruction hold their lock. */
template <class Create, class Object, class... Arguments>
std::shared_ptr<Object> own(Create create, void (*destroy)(Object *), const profile &profile,
                            Arguments... arguments)
{
    std::unique_lock planning(gr::fft::planner::mutex());
    Object *const object = checked(create, profile.get(), arguments...);
    planning.unlock();
    return {object, [destroy](Object *owned) {
                const std::scoped_lock lock(gr::fft::planner::mutex());
                destroy(owned);
            }};
}

/* Checks a user's or relay's number, which counts from 1, and returns the library's index. */
inline unsigned index_of(const std::string &what, int number, double count)
{
    if (number >= 1 && number <= count)
        return static_cast<unsigned>(number - 1);
    throw std::invalid_argument("there is no " + what + " " + std::to_string(number) +
                                ": they count from 1, and the profile has " +
                                std::to_string(static_cast<int>(count)));
}

inline bool is_two_way(const profile &profile)
{
    return profile.text("duplex") == "on";
}

/* Whether the profile's nodes are those of dstc/cell.h. */
inline bool has_beacon(const profile &profile)
{
    return profile.text("beacon") == "on" || profile.number("users") > 1;
}

/* Returns a `profile` with a beacon, or throws if its destination is to `compare`. */
inline const profile &without_compare(const profile &profile, bool compare)
{
    if (compare)
        throw std::invalid_argument("compare does not work with a beacon: turn it off");
    return profile;
}

inline unsigned user_index(const profile &profile, int user)
{
    return index_of("user", user, profile.number("users"));
}

/* What a destination counts. */
inline std::map<std::string, uint64_t> counts_of(const dstc_node_counts &counts)
{
    return {{"heard", counts.heard},
            {"delivered", counts.delivered},
            {"failed", counts.failed},
            {"mismatched", counts.mismatched}};
}

/* Returns `profile`, or throws if it is for the two-way link, which `what` cannot serve. */
inline const profile &one_way(const profile &profile, const std::string &what)
{
    if (is_two_way(profile))
        throw std::invalid_argument(what + " works one way, but the profile has duplex = on: use "
                                           "the Link block (link_end), or another preset");
    return profile;
}

/* Samples from the start of a source's burst until its packet has surely left the destination. */
inline int64_t transit_samples(const profile &profile)
{
    constexpr size_t held_back = 16384; /* more than channels and receivers wait for */
    return int64_t(profile.timing(DSTC_TIMING_ANSWER) + profile.timing(DSTC_TIMING_PERIOD) +
                   held_back);
}

} // namespace gr::dstc
