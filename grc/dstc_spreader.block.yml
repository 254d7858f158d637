# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_spreader
label: Spreader
category: '[DSTC]/Stages'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}
- {id: user, label: User, dtype: int, default: '1'}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ dstc.grc.can_make(dstc.spreader, profile, user) }

templates:
  imports: from gnuradio import dstc
  make: dstc.spreader(${profile}, ${user})
  callbacks:
  - ${ 'set_profile(%s)' % profile if profile.isidentifier() else '' }

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/stage.h>']
  declarations: gr::dstc::stage::sptr ${id};
  make: |-
    this->${id} = gr::dstc::stage::spreader(gr::dstc::grc::loaded(${profile}), ${user});
  callbacks:
  - set_profile(gr::dstc::grc::loaded(${profile}))
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    Spreads one user's symbols with that user's LS or Gold code. It takes the place of the OFDM
    Modulator with scheme = cdsts.


    Profile: The ID of a Profile block. A change while the flowgraph runs needs a restart, and the
    block says so.


    User: Whose signal this is, from 1 to the profile's users.

file_format: 1
