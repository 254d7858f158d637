# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate runs, result files and their charts. No stable interface."""
