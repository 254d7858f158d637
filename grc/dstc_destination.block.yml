# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_destination
label: Destination
category: '[DSTC]/Nodes'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}
- id: compare
  label: Compare
  dtype: enum
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if compare == 'True' else 'part' }
- {id: udp_out, label: UDP Out, dtype: string, default: '', hide: "${ 'none' if udp_out else 'part' }"}
- id: timed
  label: Output
  dtype: enum
  options: ['False', 'True']
  option_labels: [Timeline, Timed bursts]
  hide: ${ 'none' if timed == 'True' or profile and profile.has_beacon() else 'all' }
- id: length_tag
  label: Length Tag
  dtype: string
  default: packet_len
  hide: ${ 'part' if timed == 'True' else 'all' }

inputs:
- domain: stream
  dtype: complex
  multiplicity: "${ __import__('gnuradio.dstc.grc', fromlist='*').ports(lambda: profile.antennas) }"
- {domain: message, id: async_msgs, optional: true,
   hide: "${ __import__('gnuradio.dstc.grc', fromlist='*').hidden(timed != 'True', 'with a Timeline') }"}

outputs:
- {domain: stream, dtype: complex, label: beacon,
   hide: "${ __import__('gnuradio.dstc.grc', fromlist='*').hidden(not (profile and profile.has_beacon()), 'without a beacon') }"}
- {domain: message, id: pdus, optional: true}
- {domain: message, id: failed, optional: true}
- {domain: message, id: symbols, optional: true}
- {domain: message, id: channel, optional: true}

asserts:
- ${ dstc.grc.can_make(dstc.destination, profile, compare == 'True', timed == 'True') }

templates:
  imports: from gnuradio import dstc
  make: |-
    dstc.destination(${profile}, compare=${compare}, timed=${timed}, length_tag=${length_tag})
    % if udp_out():
    self.${id}.set_traffic(dstc.traffic(${profile}, udp_out=${udp_out}))
    % endif
  callbacks:
  - ${ 'set_profile(%s)' % profile if profile.isidentifier() else '' }

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/nodes.h>']
  declarations: gr::dstc::destination::sptr ${id};
  make: |-
    <% from gnuradio.dstc.grc import cpp %>\
    this->${id} = gr::dstc::destination::make(gr::dstc::grc::loaded(${profile}), ${cpp(compare)}, ${cpp(timed)}, ${cpp(length_tag)});
    % if udp_out():
    this->${id}->set_traffic(gr::dstc::traffic::make(gr::dstc::grc::loaded(${profile}), "", "", "", ${cpp(udp_out)}));
    % endif
  callbacks:
  - set_profile(gr::dstc::grc::loaded(${profile}))
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    The destination node. It finds bursts in a stream, corrects carrier and clock, combines the
    relayed and direct signals, and decodes. Packets whose CRC holds come out on pdus. For the
    others, the decoder's best guess comes out on failed. There is an input for each of the
    profile's antennas.


    The metadata holds valid, sequence, time, rx_time, snr_db, cfo_hz, clock_ppm, doppler_hz,
    direct and interference_db, and a value for each relay in relay_present, relay_decoded, relay_power_db,
    relay_delay and relay_snr_db.


    For every frame, symbols gives the detected symbols as a complex PDU, which a QT GUI
    Constellation Sink takes. channel gives the frequency response of the direct link and then of
    each relay. Neither costs anything unless it is connected.


    Profile: The ID of a Profile block. A change while the flowgraph runs needs a restart, and the
    block says so.


    Compare: Also decodes each packet from the direct signal alone and from the relays alone, and
    adds direct_valid and relayed_valid to the metadata. Needs relays, and direct = on.


    UDP Out: [HOST:]PORT. Delivers there the datagrams of a Source with UDP In. HOST is 127.0.0.1
    unless given.


    Output: With a beacon, which several users imply, the block sends it, and the metadata holds each
    packet's user. Timeline is for a Link Channel, and Timed bursts are for a USRP Sink.


    Length Tag: The tag that holds a timed burst's length. It must equal the USRP Sink's TSB tag
    name.

file_format: 1
