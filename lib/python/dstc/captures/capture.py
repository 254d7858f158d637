# SPDX-License-Identifier: GPL-3.0-or-later
"""A former name, until its callers have moved."""
from . import Output, Reader, Writer, files_of  # noqa: F401
