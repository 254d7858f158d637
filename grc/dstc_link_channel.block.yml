# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_link_channel
label: Link Channel
category: '[DSTC]/Channel'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}
- {id: seed, label: Seed, dtype: int, default: '1'}
- id: enabled
  label: Relays Enabled
  dtype: raw
  default: ''
  hide: ${ 'part' if enabled is None else 'none' }

inputs:
- domain: stream
  dtype: complex
  multiplicity: "${ __import__('gnuradio.dstc.grc', fromlist='*').ports(lambda: 1 + profile.users * (1 + profile.relays)) }"

outputs:
- domain: stream
  dtype: complex
  multiplicity: "${ __import__('gnuradio.dstc.grc', fromlist='*').ports(lambda: 1 + profile.users * (1 + profile.relays)) }"

asserts:
- ${ dstc.grc.can_make(dstc.link_channel, profile, seed) }

templates:
  imports: from gnuradio import dstc
  make: |-
    dstc.link_channel(${profile}, ${seed})
    % if enabled:
    self.${id}.set_enabled(${enabled})
    % endif
  callbacks:
  - "${ 'dstc.grc.attempt(lambda: self.%s.set_profile(%s))' % (id, profile) if profile.isidentifier() else '' }"
  - 'dstc.grc.attempt(lambda: self.${id}.set_enabled(${enabled}))'

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/link_channel.h>']
  declarations: gr::dstc::link_channel::sptr ${id};
  make: |-
    <% from gnuradio.dstc.grc import cpp %>\
    this->${id} = gr::dstc::link_channel::make(gr::dstc::grc::loaded(${profile}), ${seed});
    % if enabled:
    this->${id}->set_enabled(${cpp(enabled)});
    % endif
  callbacks:
  - 'gr::dstc::grc::attempt([&] { this->${id}->set_profile(gr::dstc::grc::loaded(${profile})); })'
  - '<% from gnuradio.dstc.grc import cpp %>gr::dstc::grc::attempt([&] { this->${id}->set_enabled(${cpp(enabled)}); })'
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    The simulated air of a two-way link, with the profile's fading, delays, clocks and noise. Each
    node has an input for what it sends and an output for what it hears. Number 0 is the Link block
    that is the source, 1 the destination, 2 relay 1, and so on. Their Output must be Timeline.


    It also joins Source, Destination and Relay blocks under a beacon. Each further user then adds
    its source and its relays, in that order.


    The wires form loops, which this block allows. Put a Throttle into any one of them to run in real
    time, or a Head to end the run.


    Profile: The ID of a Profile block with duplex = on or a beacon. While the flowgraph runs, the block follows
    the same keys as Relay Channel, such as snr and direct-gain.


    Seed: Chooses fading, noise and clocks.


    Relays Enabled: A list with False for each relay to silence, such as [True, False]. It follows a
    variable while the flowgraph runs.

file_format: 1
