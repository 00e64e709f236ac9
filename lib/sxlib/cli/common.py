"""The parameters that every program takes."""

from dataclasses import dataclass
from typing import Literal

from .declare import parameter


@dataclass(frozen=True)
class Common:
    par: tuple[str, ...] = parameter((), "file of more parameters; the command line wins", file="in")
    plot: str | None = parameter(None, "quality-control picture: .png, .pdf or .svg", file="out")
    verbose: bool = parameter(False, "say what was chosen")
    threads: int | None = parameter(
        None, "threads to compute on", least=1, most=1024, auto="OMP_NUM_THREADS, else the cores allowed"
    )
    endian: Literal["big", "little"] | None = parameter(
        None, "byte order of the output", auto="that of SU input, else SX_ENDIAN, else big"
    )
