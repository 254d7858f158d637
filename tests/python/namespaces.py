# SPDX-License-Identifier: GPL-3.0-or-later
"""A private host for tests of network interfaces. It has no route to anywhere."""
import contextlib
import subprocess

from support import PATIENCE

_PROBE = ("mount -t tmpfs none /run && ip netns add probe && "
          "ip netns exec probe ip tuntap add dev probe mode tun && ip netns delete probe")


class Unavailable(Exception):
    """This machine does not allow namespaces, or TUN devices in them."""


class Host(contextlib.ExitStack):
    """Its own user, mount and network namespaces, in which commands run as root."""

    def __init__(self, folder):
        super().__init__()
        holder = self.enter_context(subprocess.Popen(
            ["unshare", "--map-root-user", "--mount", "--net", "sh", "-c",
             f"PATH=$PATH:/usr/sbin:/sbin; {_PROBE} && echo ready && exec cat"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True))
        if (answer := holder.stdout.readline().strip()) != "ready":
            self.close()
            raise Unavailable(f"no network namespaces with /dev/net/tun here: {answer}")
        self._enter = ["nsenter", f"--target={holder.pid}", "--user", "--mount", "--net",
                       "--preserve-credentials", f"--wd={folder}"]

    def command(self, line):
        """The words that run a line of shell inside."""
        return [*self._enter, "bash", "-c", "PATH=$PATH:/usr/sbin:/sbin; " + line]

    def run(self, line, check=True):
        result = subprocess.run(self.command(line), capture_output=True, text=True,
                                timeout=PATIENCE)
        assert not check or result.returncode == 0, (line, result.stdout, result.stderr)
        return result
