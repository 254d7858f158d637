# SPDX-License-Identifier: GPL-3.0-or-later
"""A former name, until its callers have moved."""
from .formats import is_capture  # noqa: F401
