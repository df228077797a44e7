"""Hosts of a test's own: network namespaces in a line, joined by virtual or serial cables."""

import os
import select
import shutil
import subprocess
import threading
import time
import tty

import pytest


def can_make_namespaces():
    if not all(map(shutil.which, ["ip", "unshare", "nsenter"])):
        return False
    return subprocess.run(["unshare", "-n", "true"], capture_output=True).returncode == 0


needs_namespaces = pytest.mark.skipif(
    not can_make_namespaces(), reason="needs iproute2, and root for namespaces"
)


class Hosts:
    """Each has the interfaces `left` and `right`, where it is cabled to a neighbour."""

    def __init__(self, stack, count, *, is_cabled=True):
        holder = ["unshare", "-n", "sh", "-c", "ip link set lo up; echo; exec cat"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._holders = [
            stack.enter_context(subprocess.Popen(holder, **pipes)) for _ in range(count)
        ]
        assert all(each.stdout.readline() for each in self._holders)
        self.inside = [["nsenter", "-n", "-t", str(each.pid)] for each in self._holders]
        for left in range(count - 1) if is_cabled else ():
            self.cable(left)

    def ip(self, host, words):
        subprocess.run([*self.inside[host], "ip", *words.split()], check=True)

    def cable(self, left):
        self.ip(
            left, f"link add right type veth peer name left netns {self._holders[left + 1].pid}"
        )
        for host, interface in ((left, "right"), (left + 1, "left")):
            self.ip(host, f"address add {self.address(host, left)}/24 dev {interface}")
            self.ip(host, f"link set {interface} up")
        self._wait_until_running(left, "right")
        self._wait_until_running(left + 1, "left")

    def _wait_until_running(self, host, interface):
        """Linux can take a second, and Fast DDS never uses a link that was down as it started."""
        show = [*self.inside[host], "ip", "link", "show", interface]
        deadline = time.monotonic() + 10
        while b"state UP" not in subprocess.check_output(show):
            assert time.monotonic() < deadline, f"{interface} never came up"
            time.sleep(0.05)

    @staticmethod
    def address(host, cable):
        return f"198.18.{cable}.{host + 1}"


def null_modem(stack):
    """Two pseudo-terminals, back to back."""
    stop = threading.Event()
    (a, left), (b, right) = os.openpty(), os.openpty()
    for end in (a, left, b, right):
        stack.callback(os.close, end)
        tty.setraw(end)

    def carry():
        while not stop.is_set():
            for end in select.select([a, b], [], [], 0.1)[0]:
                os.write(b if end == a else a, os.read(end, 4096))

    thread = threading.Thread(target=carry, daemon=True)
    thread.start()
    stack.callback(thread.join, 5)
    stack.callback(stop.set)
    return os.ttyname(left), os.ttyname(right)
