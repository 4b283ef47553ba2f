"""How to run a scenario, as against what to run."""

from dataclasses import dataclass, field

from ..model.errors import BadInput, unknown
from ..model.stretches import Span

BACKENDS = ("mininet", "sim", "local")
SHAPERS = ("auto", "netem", "userspace")


@dataclass(frozen=True)
class Options:
    backend: str = "mininet"
    shaper: str = "auto"
    ryu_manager: str | None = None  # run the controller app under this program, in place of os-ken
    prompt: bool = False  # open Mininet's prompt on the running network
    # These are left out of the text by which a sweep knows its rows.
    debug: bool = field(default=False, repr=False)
    journal: bool = field(default=False, repr=False)  # keep messages for a report, even with no run folder
    focus: Span | None = field(default=None, repr=False)  # the time whose messages to keep above all

    def __post_init__(self) -> None:
        for key, choices in (("backend", BACKENDS), ("shaper", SHAPERS)):
            if getattr(self, key) not in choices:
                raise BadInput(unknown(key, getattr(self, key), choices))
        if self.backend != "mininet" and (self.shaper != "auto" or self.ryu_manager or self.prompt):
            raise BadInput(
                "--shaper, --ryu-manager and --cli need real packets. Drop them, or use --backend mininet."
            )
        if self.debug and self.backend != "sim":
            raise BadInput("--debug stops time, which only the simulator can. Add --backend sim.")
