"""Where a tunnel keeps its messages across a restart. The host provides it, as it does all I/O."""

from typing import Protocol


class StoreError(Exception):
    """Its text names the cause."""


class Store(Protocol):
    def sizes(self) -> dict[int, int]:
        """In bytes, of all that it holds, by key."""

    def write(self, key: int, record: bytes) -> None:
        """Whole, or else it raises `StoreError`."""

    def read(self, key: int) -> bytes:
        """If it raises `StoreError`, it no longer holds that record."""

    def remove(self, key: int) -> None: ...
