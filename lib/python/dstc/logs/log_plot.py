# SPDX-License-Identifier: GPL-3.0-or-later
"""A former name, until its callers have moved."""
from .plot import MAX_LOGS, names_of, render, totals  # noqa: F401
