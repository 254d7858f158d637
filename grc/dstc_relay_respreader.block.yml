# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_relay_respreader
label: Relay Respreader
category: '[DSTC]/Stages'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}
- {id: index, label: Relay, dtype: int, default: '1'}
- {id: user, label: User, dtype: int, default: '1'}
- {id: seed, label: Channel Seed, dtype: int, default: '1', hide: part}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ dstc.grc.can_make(dstc.relay_respreader, profile, index, user, seed) }

templates:
  imports: from gnuradio import dstc
  make: dstc.relay_respreader(${profile}, ${index}, ${user}, ${seed})
  callbacks:
  - ${ 'set_profile(%s)' % profile if profile.isidentifier() else '' }

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/stage.h>']
  declarations: gr::dstc::stage::sptr ${id};
  make: |-
    this->${id} = gr::dstc::stage::relay_respreader(gr::dstc::grc::loaded(${profile}), ${index}, ${user}, ${seed});
  callbacks:
  - set_profile(gr::dstc::grc::loaded(${profile}))
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    One relay of scheme = cdsts. It despreads its user's signal, and spreads its column of the
    code again.


    Profile: The ID of a Profile block. A change while the flowgraph runs needs a restart, and the
    block says so.


    Relay: Which relay this is, from 1 to the profile's relays. Each needs its own number.


    User: Whose signal this is, from 1 to the profile's users.


    Channel Seed: The Seed of the Relay Channel blocks. It matters only with fingers = known,
    where the block works out the true channel.

file_format: 1
