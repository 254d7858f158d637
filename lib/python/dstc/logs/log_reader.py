# SPDX-License-Identifier: GPL-3.0-or-later
"""A former name, until its callers have moved."""
from .reader import TABLE, Log  # noqa: F401
