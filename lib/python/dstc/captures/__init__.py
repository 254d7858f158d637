# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading and writing recorded samples. No stable interface."""
from . import flags, recorded_profile
from .formats import files_of, is_capture, is_sigmf
from .formats.sigmf import Description
from .reader import Reader
from .writer import Output, Writer

__all__ = ["Description", "Output", "Reader", "Writer", "files_of", "flags", "is_capture",
           "is_sigmf", "recorded_profile"]
