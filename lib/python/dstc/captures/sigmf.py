# SPDX-License-Identifier: GPL-3.0-or-later
"""A former name, until its callers have moved."""
from .formats.sigmf import ARCHIVE, Description, names  # noqa: F401
