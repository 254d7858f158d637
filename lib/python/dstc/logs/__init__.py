# SPDX-License-Identifier: GPL-3.0-or-later
"""A node's counts, its log, and plots of the log. No stable interface."""
