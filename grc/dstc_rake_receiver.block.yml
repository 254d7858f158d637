# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_rake_receiver
label: RAKE Receiver
category: '[DSTC]/Stages'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}
- {id: user, label: User, dtype: int, default: '1'}
- {id: seed, label: Channel Seed, dtype: int, default: '1', hide: part}

inputs:
- domain: stream
  dtype: complex
  multiplicity: "${ __import__('gnuradio.dstc.grc', fromlist='*').ports(lambda: 2 if profile.relays and profile.direct else 1) }"

outputs:
- {domain: stream, dtype: float}

asserts:
- ${ dstc.grc.can_make(dstc.rake_receiver, profile, user, seed) }

templates:
  imports: from gnuradio import dstc
  make: dstc.rake_receiver(${profile}, ${user}, ${seed})
  callbacks:
  - ${ 'set_profile(%s)' % profile if profile.isidentifier() else '' }

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/stage.h>']
  declarations: gr::dstc::stage::sptr ${id};
  make: |-
    this->${id} = gr::dstc::stage::rake_receiver(gr::dstc::grc::loaded(${profile}), ${user}, ${seed});
  callbacks:
  - set_profile(gr::dstc::grc::loaded(${profile}))
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    Detects one user of scheme = cdsts differentially on each finger, and sums the fingers to soft
    bits.


    With direct = on there are two inputs: first the relayed signal, then the direct one.


    Profile: The ID of a Profile block. A change while the flowgraph runs needs a restart, and the
    block says so.


    User: Whose signal this is, from 1 to the profile's users.


    Channel Seed: The Seed of the Relay Channel blocks. It matters only with fingers = known,
    where the block works out the true channel.

file_format: 1
