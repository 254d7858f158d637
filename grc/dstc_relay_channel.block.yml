# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_relay_channel
label: Relay Channel
category: '[DSTC]/Channel'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}
- {id: hop, label: Hop, dtype: enum, options: [first, second, direct], option_labels: [First, Second, Direct]}
- {id: seed, label: Seed, dtype: int, default: '1'}
- id: free_running
  label: Between
  dtype: enum
  options: ['False', 'True']
  option_labels: [Stage blocks, Node blocks]
  hide: part
- id: direct_path
  label: Direct Path
  dtype: enum
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if free_running == 'True' and hop == 'second' else 'all' }
- id: snr
  label: SNR (dB)
  category: Live
  dtype: raw
  default: ''
  hide: ${ 'part' if snr is None else 'none' }
- id: tau
  label: Tau (symbols)
  category: Live
  dtype: raw
  default: ''
  hide: ${ 'part' if tau is None else 'none' }
- id: doppler
  label: Doppler (cycles/symbol)
  category: Live
  dtype: raw
  default: ''
  hide: ${ 'part' if doppler is None else 'none' }
- id: offsets
  label: Offsets (subcarriers)
  category: Live
  dtype: raw
  default: ''
  hide: ${ 'part' if offsets is None else 'none' }
- id: enabled
  label: Relays Enabled
  category: Live
  dtype: raw
  default: ''
  hide: ${ 'part' if enabled is None else 'none' }

inputs:
- domain: stream
  dtype: complex
  multiplicity: "${ __import__('gnuradio.dstc.grc', fromlist='*').ports(lambda: profile.users if hop != 'second' else profile.users * profile.relays + (free_running == direct_path == 'True')) }"

outputs:
- domain: stream
  dtype: complex
  multiplicity: "${ __import__('gnuradio.dstc.grc', fromlist='*').ports(lambda: profile.users * profile.relays if hop == 'first' else profile.antennas) }"

asserts:
- "${ dstc.grc.require(lambda: hop != 'direct' or free_running == 'False', 'Between node blocks there is no Direct hop. Give the Second hop a Direct Path.') }"
- ${ dstc.grc.can_make(dstc.relay_channel, profile, hop, seed, free_running == 'True', hop == 'second' and free_running == direct_path == 'True') }

templates:
  imports: from gnuradio import dstc
  make: |-
    dstc.relay_channel(${profile}, '${hop}', ${seed}, free_running=${free_running}, direct_path=${hop == 'second' and free_running == direct_path == 'True'})
    % for setter, value in [('snr', snr), ('tau', tau), ('doppler', doppler), ('offsets', offsets), ('enabled', enabled)]:
    % if value:
    self.${id}.set_${setter}(${value})
    % endif
    % endfor
  callbacks:
  - "${ 'dstc.grc.attempt(lambda: self.%s.set_profile(%s))' % (id, profile) if profile.isidentifier() else '' }"
  - 'dstc.grc.attempt(lambda: self.${id}.set_snr(${snr}))'
  - 'dstc.grc.attempt(lambda: self.${id}.set_tau(${tau}))'
  - 'dstc.grc.attempt(lambda: self.${id}.set_doppler(${doppler}))'
  - 'dstc.grc.attempt(lambda: self.${id}.set_offsets(${offsets}))'
  - 'dstc.grc.attempt(lambda: self.${id}.set_enabled(${enabled}))'

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/relay_channel.h>']
  declarations: gr::dstc::relay_channel::sptr ${id};
  make: |-
    <% from gnuradio.dstc.grc import cpp %>\
    this->${id} = gr::dstc::relay_channel::make(gr::dstc::grc::loaded(${profile}), "${hop}", ${seed}, ${cpp(free_running)}, ${cpp(hop == 'second' and free_running == direct_path == 'True')});
    % if snr:
    this->${id}->set_snr(${cpp(snr)});
    % endif
    % if tau:
    this->${id}->set_tau(${cpp(tau)});
    % endif
    % if doppler:
    this->${id}->set_doppler(${cpp(doppler)});
    % endif
    % if offsets:
    this->${id}->set_offsets(${cpp(offsets)});
    % endif
    % if enabled:
    this->${id}->set_enabled(${cpp(enabled)});
    % endif
  callbacks:
  - 'gr::dstc::grc::attempt([&] { this->${id}->set_profile(gr::dstc::grc::loaded(${profile})); })'
  - '<% from gnuradio.dstc.grc import cpp %>gr::dstc::grc::attempt([&] { this->${id}->set_snr(${cpp(snr)}); })'
  - '<% from gnuradio.dstc.grc import cpp %>gr::dstc::grc::attempt([&] { this->${id}->set_tau(${cpp(tau)}); })'
  - '<% from gnuradio.dstc.grc import cpp %>gr::dstc::grc::attempt([&] { this->${id}->set_doppler(${cpp(doppler)}); })'
  - '<% from gnuradio.dstc.grc import cpp %>gr::dstc::grc::attempt([&] { this->${id}->set_offsets(${cpp(offsets)}); })'
  - '<% from gnuradio.dstc.grc import cpp %>gr::dstc::grc::attempt([&] { this->${id}->set_enabled(${cpp(enabled)}); })'
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    One simulated hop with the profile's fading, delays and noise. The Live settings follow a
    variable while the flowgraph runs, and override the profile unless they are empty.


    Profile: The ID of a Profile block. While the flowgraph runs, the block follows its snr, tau,
    doppler, doppler-hz, gains1, gains2, direct-gain, relay-position, path-loss, interference and
    sir. Other keys need a restart, and the block says so.


    Hop: First goes from the source to each relay, Second from each relay to the destination, and
    Direct from the source to the destination. With several users, relays are ordered user after
    user. Second and Direct have an output for each of the profile's antennas.


    Seed: Chooses fading, noise and clocks. Give all hops the same one.


    Between: Between stage blocks it works on aligned frames. Between node blocks every port has
    its own carrier and sample clock, within the profile's cfo and ppm, and there is no Direct
    hop. The profile's interference works only there.


    Direct Path: Gives a second hop between node blocks a last input, for the source.


    SNR (dB): As the key snr. Set it on every hop.


    Tau (symbols): As the key tau: the fractional part of the relays' delay.


    Doppler (cycles/symbol): As the key doppler. Set it on every hop.


    Offsets (subcarriers): For a second hop, a list of each relay's extra carrier offset, such as
    [0, 0.05].


    Relays Enabled: For a second hop, a list with False for each relay to silence, such as [True,
    False].

file_format: 1
