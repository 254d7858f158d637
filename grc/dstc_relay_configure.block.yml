# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_relay_configure
label: Relay Configure
category: '[DSTC]/Stages'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}
- {id: index, label: Relay, dtype: int, default: '1'}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ dstc.grc.can_make(dstc.relay_configure, profile, index) }

templates:
  imports: from gnuradio import dstc
  make: dstc.relay_configure(${profile}, ${index})
  callbacks:
  - ${ 'set_profile(%s)' % profile if profile.isidentifier() else '' }

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/stage.h>']
  declarations: gr::dstc::stage::sptr ${id};
  make: |-
    this->${id} = gr::dstc::stage::relay_configure(gr::dstc::grc::loaded(${profile}), ${index});
  callbacks:
  - set_profile(gr::dstc::grc::loaded(${profile}))
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    One relay's part of the code. It permutes, negates, conjugates and time-reverses the symbols
    that it heard, applies its gain, and sends them on. The profile's forward says whether it
    amplifies, keeps silent or decodes first. Use one block for each output of the first hop.


    Profile: The ID of a Profile block. A change while the flowgraph runs needs a restart, and the
    block says so.


    Relay: Which relay this is, from 1 to the profile's relays. Each needs its own number.

file_format: 1
