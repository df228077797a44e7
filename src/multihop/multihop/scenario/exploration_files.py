"""An exploration's files, which the host keeps for its base: the checkpoint and the saved map."""

from pathlib import Path

from multihop.basics.errors import InputError, RequestError, blaming
from multihop.basics.files.output import check_writable, replacing
from multihop.basics.files.text import read_text
from multihop.onboard.behaviours.explore.events import ExploreEnded, ExploreProgress
from multihop.onboard.behaviours.explore.explorer import Explorer
from multihop.onboard.behaviours.explore.survey import Survey
from multihop.onboard.events import Event
from multihop.world.nav2_map import read_nav2_map, write_nav2_map


class ExplorationFiles:
    def __init__(self, checkpoint: str | None, saved_map: str | None) -> None:
        """Refuses at once a file that could not be written, or is not ours to replace."""
        self.resumed: Survey | None = None
        self._reports = 0
        self._checkpoint = Path(checkpoint) if checkpoint else None
        self._saved_map = Path(saved_map) if saved_map else None
        if self._checkpoint:
            with blaming("checkpoint"):
                check_writable(self._checkpoint)
        if self._saved_map:
            with blaming("save_map"):
                check_map_file(self._saved_map, self._checkpoint)
        if self._checkpoint and self._checkpoint.exists():
            try:
                survey = Survey.from_checkpoint(read_text(self._checkpoint))
            except InputError as error:
                raise RequestError("checkpoint", f"{self._checkpoint}: {error}") from None
            self.resumed = None if survey.finished else survey

    def update(self, explorer: Explorer, event: Event) -> None:
        """A run that has not made a move leaves the files as they were."""
        if isinstance(event, ExploreProgress):
            self._reports += 1
        if self._reports < 2 or not isinstance(event, ExploreProgress | ExploreEnded):
            return
        if self._checkpoint and (text := explorer.checkpoint()):
            with replacing(self._checkpoint) as file:
                file.write(text)
        if isinstance(event, ExploreEnded):
            self.save_map(explorer)
            self._saved_map = None

    def save_map(self, explorer: Explorer) -> bool:
        """A host that stops first calls it too. Returns whether there was a map still to save."""
        if self._saved_map and self._reports > 1 and (grid := explorer.grid()):
            write_nav2_map(self._saved_map, grid)
            return True
        return False


def check_map_file(saved_map: Path, checkpoint: Path | None = None) -> None:
    """That a map could be written there, and would replace nothing but an earlier one."""
    check_writable(saved_map)
    image = saved_map.with_suffix(".pgm")
    if saved_map.suffix not in (".yaml", ".yml"):
        raise InputError("must name a .yaml file; its image goes beside it")
    if checkpoint and checkpoint.resolve() in (saved_map.resolve(), image.resolve()):
        raise InputError("would replace the checkpoint")
    try:
        if saved_map.exists() or image.exists():
            read_nav2_map(saved_map)
    except InputError:
        taken = saved_map if saved_map.exists() else image
        raise InputError(f"would replace {taken}, which is not a saved map") from None
