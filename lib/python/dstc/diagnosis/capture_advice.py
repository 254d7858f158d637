# SPDX-License-Identifier: GPL-3.0-or-later
"""Says why a capture did not decode, and names the flags with which it would."""
import shlex
from typing import Any

import numpy as np

from ..captures import recorded_profile
from ..captures.reader import Reader
from .capture_search import Finding, Reading, Search, spelt


def _cure(given: Reading, finding: Finding) -> str:
    found = finding.reading
    changes = [
        (found.type != given.type, f"holds {found.type} samples", f"--rx-format {found.type}"),
        (found.rate != given.rate, f"has {spelt(found.rate)} samples a second",
         f"--rx-rate {spelt(found.rate)}"),
        (found.offset != given.offset, f"has the signal {spelt(found.offset)}Hz from its centre",
         f"--rx-offset {spelt(found.offset)}"),
        (found.swapped > given.swapped, "has I and Q swapped", "--swap-iq"),
        (found.swapped < given.swapped, "has I and Q in order", ""),
        (bool(found.profile_flags), "was sent with another profile", found.profile_flags)]
    *others, last = (fact for differs, fact, _ in changes if differs)
    facts = " and ".join(filter(None, [", ".join(others), last]))
    flags = " ".join(flag for differs, _, flag in changes if differs and flag)
    steps = ", and ".join([f"give {flags}"] * bool(flags)
                          + ["leave out --swap-iq"] * (found.swapped < given.swapped))
    if finding.decoded:
        return f"The capture {facts}: {steps}"
    doubt = "none gave a good frame" if finding.bursts else finding.mismatch
    return f"It may be that the capture {facts}: {steps}. Bursts are then found, but {doubt}"


def recorded_cure(reader: Reader, profile: Any) -> str:
    """The flags for the profile that a capture of ours records; empty if `profile` fits it."""
    differences = recorded_profile.differences(reader.layout.keys, profile)
    if not differences:
        return ""
    flags = shlex.join(recorded_profile.flags_for(reader.layout.keys))
    cure = f". In place of your keys give {flags}" if flags else ""
    return f"The capture was made with another profile{cure}, which has {differences}"


def explain(reader: Reader, profile: Any) -> str:
    """Names the flags with which a capture would decode; empty if none were found.

    Call it after reading, while `reader` is open. Of a pipe it sees only the start.
    """
    if not reader.stored.size:
        return "The capture holds no samples"
    if cure := recorded_cure(reader, profile):
        return cure
    with np.errstate(all="ignore"):
        search = Search(reader, profile)
        found = search.run()
    given = search.given
    if found.reading != given:
        return _cure(given, found)
    if not any(found.worth) and search.likeliest not in (None, given.type):
        return (f"The capture's bytes look like {search.likeliest}, not {given.type}: try "
                f"--rx-format {search.likeliest}, with the --rx-rate that it was recorded at")
    return ""
