# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_error_rate
label: Error Rate
category: '[DSTC]/Stages'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}
- {id: window, label: Window (frames), dtype: int, default: '0', hide: "${ 'none' if window else 'part' }"}

inputs:
- {domain: stream, dtype: byte, label: sent}
- {domain: stream, dtype: byte, label: got}

outputs:
- {domain: stream, dtype: float, label: ber, optional: true}

asserts:
- "${ dstc.grc.require(lambda: 0 <= window <= 1000000, 'Window is from 1 to a million frames, or 0 for all.') }"
- ${ dstc.grc.can_make(dstc.error_rate, profile) }

templates:
  imports: from gnuradio import dstc
  make: dstc.error_rate(${profile}, ${window})
  callbacks:
  - ${ 'set_profile(%s)' % profile if profile.isidentifier() else '' }

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/error_rate.h>']
  declarations: gr::dstc::error_rate::sptr ${id};
  make: |-
    this->${id} = gr::dstc::error_rate::make(gr::dstc::grc::loaded(${profile}), ${window});
  callbacks:
  - set_profile(gr::dstc::grc::loaded(${profile}))
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    Compares the data bits that were sent with those that the FEC Decoder gave, and gives the bit
    error rate after each frame. It warns when half the bits differ for frames on end, as they do
    between streams that are not aligned.


    From Python, ber() gives the same, counts() the totals of bits, frames and their errors, and
    reset() starts again.


    Profile: The ID of a Profile block. A change while the flowgraph runs needs a restart, and the
    block says so.


    Window (frames): How many of the latest frames the rate covers, up to a million. 0 means all.

file_format: 1
