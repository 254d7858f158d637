# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulation runs, result files and their charts. No stable interface."""
