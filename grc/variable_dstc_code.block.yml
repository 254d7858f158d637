# SPDX-License-Identifier: GPL-3.0-or-later
id: variable_dstc_code
label: Custom Code
category: '[DSTC]'
flags: [show_id, python, cpp]

parameters:
- {id: b_matrices, label: B, dtype: raw, default: '[[[1, 0], [0, 1]], 0]'}
- {id: c_matrices, label: C, dtype: raw, default: '[0, [[0, -1], [1, 0]]]'}
- id: codewords
  label: Codewords
  dtype: raw
  default: '[[[x, -y], [y, x]] for x in (0.707, -0.707) for y in (0.707, -0.707)]'
- {id: reference, label: Reference, dtype: raw, default: None, hide: part}
# The type of the variable in C++.
- {id: value, dtype: string, default: '', hide: all}

asserts:
- ${ dstc.grc.code_holds(b_matrices, c_matrices, codewords, reference) }

value: ${ dstc.grc.code_value(b_matrices, c_matrices, codewords, reference) }

templates:
  imports: from gnuradio import dstc
  var_make: self.${id} = ${id} = dstc.custom_code(${b_matrices}, ${c_matrices}, ${codewords}, ${reference or None})
  callbacks:
  - |-
    self.set_${id}(dstc.grc.attempt(lambda: getattr(dstc, 'custom_code')(${b_matrices}, ${c_matrices}, ${codewords}, ${reference or None}), self.get_${id}()))

cpp_templates:
  includes: ['#include <string>']
  var_make: |-
    <% from gnuradio.dstc.grc import cpp_code %>\
    ${id} = ${cpp_code(b_matrices, c_matrices, codewords, reference)};

documentation: >-
    A space-time code of your own. Put this block's ID into the Profile's Custom Code field. Of the
    source's block s, on each subcarrier, relay i sends Bi s + Ci conj(s). The defaults are the
    Alamouti code with BPSK.


    Write a matrix as a list of its rows, or with NumPy. Every matrix must be unitary, for which
    three decimals are enough. Every codeword V must commute with every relay: V B = B V, or
    V C = C conj(V). No two codewords may turn the reference into the same block. Full diversity is
    not checked.


    B: A list with a square matrix of up to 8 rows for each of up to 8 relays, and 0 for a relay
    that uses C.


    C: The same, with 0 for a relay that uses B.


    Codewords: A list of 2 to 256 matrices of that size, in the order of their bits. Above 32, their
    number is a power of two.


    Reference: The first block of each frame, as one row. None means [1, 0, ..., 0].

file_format: 1
