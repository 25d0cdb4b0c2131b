"""What guarded motion asks of a further guard."""

from typing import Protocol


class Interlock(Protocol):
    """A further guard, such as the network's."""

    @property
    def due(self) -> bool:
        """True if it wants a poll now."""
        ...

    def check(self) -> None:
        """Called after every poll. Never blocks; raises `RunStopped` to end the run."""
        ...

    def clearance_s(self, sign: int) -> float:
        """For how long the motor may now be started that way; zero to wait."""
        ...

    @property
    def alarmed(self) -> bool:
        """True while a pulse under way must be cut short."""
        ...
