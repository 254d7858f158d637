# SPDX-License-Identifier: GPL-3.0-or-later
id: variable_dstc_profile
label: Profile
category: '[DSTC]'
flags: [show_id, python, cpp]

# A field for each key of the library's table, which a test holds them to. An empty one is not set.
parameters:
- {id: base, label: Preset or File, dtype: string, default: radio, options: [radio, paper, compact, robust, fast, link]}
- {id: own_code, label: Custom Code, dtype: raw, default: '', hide: "${ 'none' if own_code else 'part' }"}
- {id: key_scheme, label: scheme, category: General, dtype: string, default: '',
   options: ['', 'circular', 'single-carrier', 'li-xia', 'li-xia-lee', 'lee', 'cdsts'],
   hide: "${ 'part' if key_scheme in ('', None) else 'none' }"}
- {id: key_code, label: code, category: General, dtype: string, default: '',
   options: ['', 'alamouti', 'circulant', 'qod', 'clifford', 'pciod', 'custom'],
   hide: "${ 'part' if key_code in ('', None) else 'none' }"}
- {id: key_code_file, label: code-file, category: General, dtype: file_open, default: '',
   hide: "${ 'part' if key_code_file in ('', None) else 'none' }"}
- {id: key_relays, label: relays, category: General, dtype: raw, default: '',
   hide: "${ 'part' if key_relays in ('', None) else 'none' }"}
- {id: key_mod, label: mod, category: General, dtype: string, default: '',
   options: ['', 'bpsk', 'qpsk', '8psk', '16qam', '64qam'],
   hide: "${ 'part' if key_mod in ('', None) else 'none' }"}
- {id: key_gain, label: gain, category: General, dtype: string, default: '',
   options: ['', 'fixed', 'auto'],
   hide: "${ 'part' if key_gain in ('', None) else 'none' }"}
- {id: key_split, label: split, category: General, dtype: raw, default: '',
   hide: "${ 'part' if key_split in ('', None) else 'none' }"}
- {id: key_blocks, label: blocks, category: Frame, dtype: raw, default: '',
   hide: "${ 'part' if key_blocks in ('', None) else 'none' }"}
- {id: key_payload, label: payload, category: Frame, dtype: raw, default: '',
   hide: "${ 'part' if key_payload in ('', None) else 'none' }"}
- {id: key_fec, label: fec, category: Frame, dtype: string, default: '',
   options: ['', 'none', 'rep2', 'rep4', 'conv', 'ldpc'],
   hide: "${ 'part' if key_fec in ('', None) else 'none' }"}
- {id: key_interleave, label: interleave, category: Frame, dtype: raw, default: '',
   hide: "${ 'part' if key_interleave in ('', None) else 'none' }"}
- {id: key_fft, label: fft, category: Waveform, dtype: raw, default: '',
   hide: "${ 'part' if key_fft in ('', None) else 'none' }"}
- {id: key_carriers, label: carriers, category: Waveform, dtype: raw, default: '',
   hide: "${ 'part' if key_carriers in ('', None) else 'none' }"}
- {id: key_cp, label: cp, category: Waveform, dtype: raw, default: '',
   hide: "${ 'part' if key_cp in ('', None) else 'none' }"}
- {id: key_cp1, label: cp1, category: Waveform, dtype: raw, default: '',
   hide: "${ 'part' if key_cp1 in ('', None) else 'none' }"}
- {id: key_cp2, label: cp2, category: Waveform, dtype: raw, default: '',
   hide: "${ 'part' if key_cp2 in ('', None) else 'none' }"}
- {id: key_sps, label: sps, category: Waveform, dtype: raw, default: '',
   hide: "${ 'part' if key_sps in ('', None) else 'none' }"}
- {id: key_rolloff, label: rolloff, category: Waveform, dtype: raw, default: '',
   hide: "${ 'part' if key_rolloff in ('', None) else 'none' }"}
- {id: key_detector, label: detector, category: Receiver, dtype: string, default: '',
   options: ['', 'differential', 'training', 'coherent'],
   hide: "${ 'part' if key_detector in ('', None) else 'none' }"}
- {id: key_sampling, label: sampling, category: Receiver, dtype: string, default: '',
   options: ['', 'single', 'double', 'alias'],
   hide: "${ 'part' if key_sampling in ('', None) else 'none' }"}
- {id: key_direct, label: direct, category: Receiver, dtype: string, default: '',
   options: ['', 'off', 'on'],
   hide: "${ 'part' if key_direct in ('', None) else 'none' }"}
- {id: key_feedback, label: feedback, category: Receiver, dtype: string, default: '',
   options: ['', 'off', 'on'],
   hide: "${ 'part' if key_feedback in ('', None) else 'none' }"}
- {id: key_smoothing, label: smoothing, category: Receiver, dtype: string, default: '',
   options: ['', 'off', 'on'],
   hide: "${ 'part' if key_smoothing in ('', None) else 'none' }"}
- {id: key_pilot_boost, label: pilot-boost, category: Receiver, dtype: raw, default: '',
   hide: "${ 'part' if key_pilot_boost in ('', None) else 'none' }"}
- {id: key_joint, label: joint, category: Receiver, dtype: string, default: '',
   options: ['', 'off', 'on'],
   hide: "${ 'part' if key_joint in ('', None) else 'none' }"}
- {id: key_users, label: users, category: CDSTS, dtype: raw, default: '',
   hide: "${ 'part' if key_users in ('', None) else 'none' }"}
- {id: key_spreading, label: spreading, category: CDSTS, dtype: string, default: '',
   options: ['', 'ls', 'gold'],
   hide: "${ 'part' if key_spreading in ('', None) else 'none' }"}
- {id: key_source_ls, label: source-ls, category: CDSTS, dtype: raw, default: '',
   hide: "${ 'part' if key_source_ls in ('', None) else 'none' }"}
- {id: key_relay_ls, label: relay-ls, category: CDSTS, dtype: raw, default: '',
   hide: "${ 'part' if key_relay_ls in ('', None) else 'none' }"}
- {id: key_rake, label: rake, category: CDSTS, dtype: raw, default: '',
   hide: "${ 'part' if key_rake in ('', None) else 'none' }"}
- {id: key_fingers, label: fingers, category: CDSTS, dtype: string, default: '',
   options: ['', 'known', 'blind'],
   hide: "${ 'part' if key_fingers in ('', None) else 'none' }"}
- {id: key_first_hop, label: first-hop, category: CDSTS, dtype: string, default: '',
   options: ['', 'fading', 'ideal'],
   hide: "${ 'part' if key_first_hop in ('', None) else 'none' }"}
- {id: key_snr, label: snr, category: Channel, dtype: raw, default: '',
   hide: "${ 'part' if key_snr in ('', None) else 'none' }"}
- {id: key_taps, label: taps, category: Channel, dtype: raw, default: '',
   hide: "${ 'part' if key_taps in ('', None) else 'none' }"}
- {id: key_pdp, label: pdp, category: Channel, dtype: raw, default: '',
   hide: "${ 'part' if key_pdp in ('', None) else 'none' }"}
- {id: key_tap_correlation, label: tap-correlation, category: Channel, dtype: raw, default: '',
   hide: "${ 'part' if key_tap_correlation in ('', None) else 'none' }"}
- {id: key_min_delay, label: min-delay, category: Channel, dtype: raw, default: '',
   hide: "${ 'part' if key_min_delay in ('', None) else 'none' }"}
- {id: key_max_delay, label: max-delay, category: Channel, dtype: raw, default: '',
   hide: "${ 'part' if key_max_delay in ('', None) else 'none' }"}
- {id: key_tau, label: tau, category: Channel, dtype: raw, default: '',
   hide: "${ 'part' if key_tau in ('', None) else 'none' }"}
- {id: key_delays, label: delays, category: Channel, dtype: raw, default: '',
   hide: "${ 'part' if key_delays in ('', None) else 'none' }"}
- {id: key_gains1, label: gains1, category: Channel, dtype: raw, default: '',
   hide: "${ 'part' if key_gains1 in ('', None) else 'none' }"}
- {id: key_gains2, label: gains2, category: Channel, dtype: raw, default: '',
   hide: "${ 'part' if key_gains2 in ('', None) else 'none' }"}
- {id: key_direct_gain, label: direct-gain, category: Channel, dtype: raw, default: '',
   hide: "${ 'part' if key_direct_gain in ('', None) else 'none' }"}
- {id: key_doppler, label: doppler, category: Channel, dtype: raw, default: '',
   hide: "${ 'part' if key_doppler in ('', None) else 'none' }"}
- {id: key_redraw, label: redraw, category: Channel, dtype: string, default: '',
   options: ['', 'frame', 'half-block', 'never'],
   hide: "${ 'part' if key_redraw in ('', None) else 'none' }"}
- {id: key_noise, label: noise, category: Channel, dtype: string, default: '',
   options: ['', 'matched', 'independent'],
   hide: "${ 'part' if key_noise in ('', None) else 'none' }"}
- {id: key_radio, label: radio, category: Radio, dtype: string, default: '',
   options: ['', 'off', 'on'],
   hide: "${ 'part' if key_radio in ('', None) else 'none' }"}
- {id: key_cfo, label: cfo, category: Radio, dtype: raw, default: '',
   hide: "${ 'part' if key_cfo in ('', None) else 'none' }"}
- {id: key_ppm, label: ppm, category: Radio, dtype: raw, default: '',
   hide: "${ 'part' if key_ppm in ('', None) else 'none' }"}
- {id: key_rate, label: rate, category: Radio, dtype: raw, default: '',
   hide: "${ 'part' if key_rate in ('', None) else 'none' }"}
- {id: key_freq, label: freq, category: Radio, dtype: raw, default: '',
   hide: "${ 'part' if key_freq in ('', None) else 'none' }"}
- {id: key_hold, label: hold, category: Radio, dtype: raw, default: '',
   hide: "${ 'part' if key_hold in ('', None) else 'none' }"}
- {id: key_trim, label: trim, category: Radio, dtype: raw, default: '',
   hide: "${ 'part' if key_trim in ('', None) else 'none' }"}
- {id: key_level, label: level, category: Radio, dtype: raw, default: '',
   hide: "${ 'part' if key_level in ('', None) else 'none' }"}
- {id: key_pad, label: pad, category: Radio, dtype: raw, default: '',
   hide: "${ 'part' if key_pad in ('', None) else 'none' }"}
- {id: key_forward, label: forward, category: General, dtype: string, default: '',
   options: ['', 'amplify', 'gated', 'decode', 'hybrid'],
   hide: "${ 'part' if key_forward in ('', None) else 'none' }"}
- {id: key_relay_position, label: relay-position, category: Channel, dtype: raw, default: '',
   hide: "${ 'part' if key_relay_position in ('', None) else 'none' }"}
- {id: key_path_loss, label: path-loss, category: Channel, dtype: raw, default: '',
   hide: "${ 'part' if key_path_loss in ('', None) else 'none' }"}
- {id: key_fec_rate, label: fec-rate, category: Frame, dtype: string, default: '',
   options: ['', '1/2', '2/3', '3/4', '5/6'],
   hide: "${ 'part' if key_fec_rate in ('', None) else 'none' }"}
- {id: key_interference, label: interference, category: Channel, dtype: string, default: '',
   options: ['', 'none', 'tone', 'bursts'],
   hide: "${ 'part' if key_interference in ('', None) else 'none' }"}
- {id: key_sir, label: sir, category: Channel, dtype: raw, default: '',
   hide: "${ 'part' if key_sir in ('', None) else 'none' }"}
- {id: key_weighting, label: weighting, category: Receiver, dtype: string, default: '',
   options: ['', 'mean', 'measured'],
   hide: "${ 'part' if key_weighting in ('', None) else 'none' }"}
- {id: key_duplex, label: duplex, category: Link, dtype: string, default: '',
   options: ['', 'off', 'on'],
   hide: "${ 'part' if key_duplex in ('', None) else 'none' }"}
- {id: key_relaying, label: relaying, category: Link, dtype: string, default: '',
   options: ['', 'auto', 'always', 'never'],
   hide: "${ 'part' if key_relaying in ('', None) else 'none' }"}
- {id: key_adapt, label: adapt, category: Link, dtype: string, default: '',
   options: ['', 'off', 'on'],
   hide: "${ 'part' if key_adapt in ('', None) else 'none' }"}
- {id: key_retries, label: retries, category: Link, dtype: raw, default: '',
   hide: "${ 'part' if key_retries in ('', None) else 'none' }"}
- {id: key_combining, label: combining, category: Link, dtype: string, default: '',
   options: ['', 'off', 'on'],
   hide: "${ 'part' if key_combining in ('', None) else 'none' }"}
- {id: key_network, label: network, category: Link, dtype: raw, default: '',
   hide: "${ 'part' if key_network in ('', None) else 'none' }"}
- {id: key_midamble, label: midamble, category: Frame, dtype: raw, default: '',
   hide: "${ 'part' if key_midamble in ('', None) else 'none' }"}
- {id: key_k_factor, label: k-factor, category: Channel, dtype: raw, default: '',
   hide: "${ 'part' if key_k_factor in ('', None) else 'none' }"}
- {id: key_channel, label: channel, category: Channel, dtype: string, default: '',
   options: ['', 'taps', 'epa', 'eva', 'etu', 'tdl-a', 'tdl-b', 'tdl-c', 'tdl-d', 'tdl-e'],
   hide: "${ 'part' if key_channel in ('', None) else 'none' }"}
- {id: key_delay_spread, label: delay-spread, category: Channel, dtype: raw, default: '',
   hide: "${ 'part' if key_delay_spread in ('', None) else 'none' }"}
- {id: key_doppler_hz, label: doppler-hz, category: Channel, dtype: raw, default: '',
   hide: "${ 'part' if key_doppler_hz in ('', None) else 'none' }"}
- {id: key_moving, label: moving, category: Channel, dtype: string, default: '',
   options: ['', 'all', 'source', 'destination'],
   hide: "${ 'part' if key_moving in ('', None) else 'none' }"}
- {id: key_channel_file, label: channel-file, category: Channel, dtype: file_open, default: '',
   hide: "${ 'part' if key_channel_file in ('', None) else 'none' }"}
- {id: key_select, label: select, category: General, dtype: string, default: '',
   options: ['', 'all', 'best'],
   hide: "${ 'part' if key_select in ('', None) else 'none' }"}
- {id: key_select_age, label: select-age, category: General, dtype: raw, default: '',
   hide: "${ 'part' if key_select_age in ('', None) else 'none' }"}
- {id: key_antennas, label: antennas, category: Receiver, dtype: raw, default: '',
   hide: "${ 'part' if key_antennas in ('', None) else 'none' }"}
- {id: key_beacon, label: beacon, category: CDSTS, dtype: string, default: '',
   options: ['', 'off', 'on'],
   hide: "${ 'part' if key_beacon in ('', None) else 'none' }"}
- {id: key_user_gains, label: user-gains, category: CDSTS, dtype: raw, default: '',
   hide: "${ 'part' if key_user_gains in ('', None) else 'none' }"}
# The type of the variable in C++.
- {id: value, dtype: string, default: '', hide: all}

asserts:
- ${ dstc.grc.profile_holds(locals()) }

value: ${ dstc.grc.profile_value(locals()) }

# GRC takes every word outside quotes for the variable of that name, if there is one. So the keys
# are in quotes, and so is "profile" wherever it could be mistaken.
templates:
  imports: from gnuradio import dstc
  var_make: |-
    <% from gnuradio.dstc.grc import python_arguments %>\
    self.${id} = ${id} = ${'dstc.profile' if id == 'profile' else "getattr(dstc, 'profile')"}(${python_arguments(context.kwargs)})
  callbacks:
  - |-
    <% from gnuradio.dstc.grc import python_arguments %>\
    self.set_${id}(dstc.grc.attempt(lambda: getattr(dstc, 'profile')(${python_arguments(context.kwargs)}), self.get_${id}()))

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>']
  var_make: |-
    <% from gnuradio.dstc.grc import cpp_arguments %>\
    ${id} = gr::dstc::grc::saved(${cpp_arguments(context.kwargs)});
  callbacks:
  - |-
    <% from gnuradio.dstc.grc import cpp_arguments %>\
    gr::dstc::grc::attempt([&] { this->set_${id}(gr::dstc::grc::saved(${cpp_arguments(context.kwargs)})); })
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: |-
    The settings that source, relays and destination share. The other blocks look for the ID "profile" unless told otherwise.

    Start from a preset or a profile file, and fill in only the keys that you care about. Those left empty take defaults that fit the others. Write numbers and lists as in Python: 2e6, [0, -3, -6].

    A field may hold a variable, such as a slider. While the flowgraph runs, the channel blocks follow snr, tau, doppler, doppler-hz, gains1, gains2, direct-gain, relay-position, path-loss, interference and sir. Other keys need a restart, and the blocks say so. A wrong value is logged, and the last good profile stays.

    Preset or File: radio for real links, paper for the papers' curves, compact for the least spectrum, robust for range, fast for throughput, link for the two-way link, or the path of a profile file.

    Custom Code: The ID of a Custom Code block. Leave code and code-file empty with it.

    General tab
    scheme (circular, single-carrier, li-xia, li-xia-lee, lee, cdsts): How the source sends and the relays forward.
    code (alamouti, circulant, qod, clifford, pciod, custom): Space-time code; follows relays unless set.
    code-file (a file's path): Your own relay matrices and codewords; implies code = custom.
    relays (0 to 8): Number of relays; 0 is the direct link alone at full power.
    mod (bpsk, qpsk, 8psk, 16qam, 64qam): Bits per symbol; the code picks the fitting signal set.
    gain (fixed, auto): Relay gain: from the mean channel, or from each frame's received power.
    split (0.01 to 0.99): The source's share of the total power; the relays share the rest equally.
    forward (amplify, gated, decode, hybrid): What a relay sends: all it hears, only what it hears well, a decoded copy, or that or else gated.
    select (all, best): Which relays send: all, or only the one with the best weaker hop (simulation only).
    select-age (0 to 1e9): Age in symbols of the channel by which select = best chooses.

    Frame tab
    blocks (0 to 65536): Frame size in data-bearing space-time blocks; 0 leaves it to payload.
    payload (0 to 16384): Frame size in bytes; 0 leaves it to blocks.
    fec (none, rep2, rep4, conv, ldpc): Error correction: repetition, the K=7 convolutional code of rate 1/2, or IEEE 802.11's LDPC.
    interleave (0 to 65536): Depth of the repetition codes' interleaver; 0 picks it.
    fec-rate (1/2, 2/3, 3/4, 5/6): Code rate of fec = ldpc.
    midamble (0 to 65536): Data blocks after which detector = training repeats its pilots; 0 means never.

    Waveform tab
    fft (even, 8 to 8192): FFT size.
    carriers (even, 2 to 8192): Subcarriers in use: all of fft, or fewer around an empty DC.
    cp (0 to 8192): Cyclic prefix of both phases in symbols; grows to fit the channel unless set.
    cp1 (0 to 8192): The source's prefix, in place of cp.
    cp2 (0 to 8192): The relays' prefix, in place of cp.
    sps (1 to 2): Samples a symbol; 1 has no pulse shaping.
    rolloff (0.1 to 1): Roll-off of the root-raised-cosine pulse.

    Receiver tab
    detector (differential, training, coherent): Channel knowledge: none, from pilots, or the truth (simulation only).
    sampling (single, double, alias): One sample a symbol, the sum of two, or both spectral images.
    direct (off, on): Combine the source's own signal with the relays'.
    feedback (off, on): Decision feedback for differential detection; loses at low SNR.
    smoothing (off, on): Filter the trained channel estimate across subcarriers.
    pilot-boost (0 to 3): Extra power of the pilots over the data; 0.4 is 40%.
    joint (off, on): Detect both symbols of scheme = lee together; off is the paper's combiner.
    weighting (mean, measured): Noise that scales soft bits: each phase's mean, as in the papers, or measured on each subcarrier and block.
    antennas (1 to 2): Antennas that the destination combines.

    CDSTS tab
    users (1 to 16): Users who send at once, each with its own relays.
    spreading (ls, gold): Spreading codes: loosely synchronised, or Gold codes of about N*P chips.
    source-ls (N/P/W0: powers of two with P >= 2 and N*P <= 4096; W0 <= 255): The sources' LS codes, one a user; P grows with users unless set.
    relay-ls (N/P/W0: powers of two with P >= 2 and N*P <= 4096; W0 <= 255): The relays' LS codes, four a user; P grows with users unless set.
    rake (1, 2 or 4): Channel taps that the RAKE combines.
    fingers (known, blind): Whether the receiver is told the relays' delays or finds them.
    first-hop (fading, ideal): With ideal, each relay gets the source's symbols exactly.
    beacon (off, on): The destination sends a beacon that keeps free-running cdsts users in step; implies radio = on.
    user-gains (each -200 to 100): Each user's gain in dB, as 20/0, on the links from its source and its relays.

    Channel tab
    snr (-100 to 300): Total transmit power over the noise at each receiver, P/N0, in dB.
    taps (1 to 256): Rayleigh taps on each link, a symbol apart.
    pdp (each -200 to 100, or -inf): Relative power of each tap in dB, as 0/-3/-6; equal if empty; implies taps.
    tap-correlation (0 to 1): Correlation between every pair of taps.
    min-delay (0 to 4096): Least random delay of the relays after the first, in symbols.
    max-delay (0 to 4096): Greatest random delay of the relays after the first, in symbols; 0 means none.
    tau (0 to 1): Fraction of a symbol added to the delay of the relays after the first.
    delays (each 0 to 4096): Each relay's delay in symbols, as 0/2.5, in place of the random delay and tau.
    gains1 (each -200 to 100): Mean gain from the source to each relay in dB, as 0/-6.
    gains2 (each -200 to 100): Mean gain from each relay to the destination in dB.
    direct-gain (-200 to 100): Mean gain from the source to the destination in dB.
    doppler (0 to 0.1): Greatest Doppler shift times the symbol (or chip) period.
    redraw (frame, half-block, never): When the fading is drawn anew.
    noise (matched, independent): Noise of double sampling: as behind a real matched filter, or as the paper assumes.
    relay-position (0.01 to 0.99, or empty): Where the relays stand between the source, 0, and the destination, 1; adds to gains1 and gains2.
    path-loss (0 to 8): The path-loss exponent that turns relay-position into gains.
    interference (none, tone, bursts): A simulated interferer at every free-running receiver; implies radio = on.
    sir (-100 to 300): Mean signal power over the interferer's while it is on, in dB.
    k-factor (-100 to 100, inf, or empty): Rician K of each link's first tap in dB; inf is no fading, and empty is Rayleigh.
    channel (taps, epa, eva, etu, tdl-a, tdl-b, tdl-c, tdl-d, tdl-e): Each link's paths: taps a symbol apart, or a model of 3GPP TS 36.104 or TR 38.901.
    delay-spread (1e-9 to 1e-4): RMS delay spread of the tdl models in seconds.
    doppler-hz (0 to 1e8, or empty): Greatest Doppler shift in Hz, in place of doppler.
    moving (all, source, destination): The node whose links change with the Doppler shift.
    channel-file (a file's path): Measured impulse responses to replay: a NumPy file by burst, link and tap.

    Radio tab
    radio (off, on): Simulate free-running nodes with preambles and offsets; real nodes always run so.
    cfo (0 to 600): Each node's greatest carrier error in subcarriers.
    ppm (0 to 200): Each node's greatest sample-clock error in parts per million.
    rate (1e3 to 1e9): Samples a second.
    freq (0 to 1e12): Carrier frequency in Hz.
    hold (0 to 10): Least time from a burst's end to the relays' bursts, in seconds.
    trim (-4096 to 4096): Samples added to this relay's turnaround, to match unlike radios.
    level (0.0001 to 1): RMS amplitude of the strongest node; full scale is 1.
    pad (0 to 65536): Samples of silence at each end of a burst, for the front end to settle.

    Link tab
    duplex (off, on): Both ends send and receive, by turns, on one frequency.
    relaying (auto, always, never): Whether the two-way link's bursts are relayed; auto chooses for each direction and burst.
    adapt (off, on): The two-way link chooses modulation and code rate; off keeps mod and fec-rate.
    retries (0 to 255): How often the two-way link sends a lost frame again before it gives up.
    combining (off, on): The two-way link adds the soft bits of a frame's failed copies.
    network (0 to 65535): Two-way links with different numbers ignore each other.

file_format: 1
