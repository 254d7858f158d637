# SPDX-License-Identifier: GPL-3.0-or-later
"""A former name, until its callers have moved."""
from .flags import READING, add_arguments, check  # noqa: F401
