"""A simulated robot's disk, which outlasts its reboots."""


class SimulatedStore:
    def __init__(self) -> None:
        self._records: dict[int, bytes] = {}

    def sizes(self) -> dict[int, int]:
        return {key: len(record) for key, record in self._records.items()}

    def write(self, key: int, record: bytes) -> None:
        self._records[key] = record

    def read(self, key: int) -> bytes:
        return self._records[key]

    def remove(self, key: int) -> None:
        del self._records[key]
