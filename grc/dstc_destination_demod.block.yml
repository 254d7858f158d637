# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_destination_demod
label: Destination Demod
category: '[DSTC]/Stages'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}
- {id: path, label: Path, dtype: enum, options: [relayed, direct], option_labels: [Relayed, Direct]}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ dstc.grc.can_make(dstc.destination_demod, profile, path) }

templates:
  imports: from gnuradio import dstc
  make: dstc.destination_demod(${profile}, '${path}')
  callbacks:
  - ${ 'set_profile(%s)' % profile if profile.isidentifier() else '' }

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/stage.h>']
  declarations: gr::dstc::stage::sptr ${id};
  make: |-
    this->${id} = gr::dstc::stage::destination_demod(gr::dstc::grc::loaded(${profile}), "${path}");
  callbacks:
  - set_profile(gr::dstc::grc::loaded(${profile}))
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    Turns received samples into symbols with the profile's sampling: single, double or alias. OFDM
    symbols follow each other, each with its subcarriers in rising frequency. With alias sampling,
    a frame's second image follows its first.


    Profile: The ID of a Profile block. A change while the flowgraph runs needs a restart, and the
    block says so.


    Path: Relayed for the relays' signal, after the second hop; Direct for the source's own, after
    the direct hop.

file_format: 1
