# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a node or a capture does not decode, and what to change. No stable interface."""
