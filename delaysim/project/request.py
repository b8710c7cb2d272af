"""What the user asks for, and the same once it is read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from delaysim.data.weather.reader import Weather
from delaysim.errors import Place
from delaysim.files.grid import Cell
from delaysim.inputs.answers import Answers, Entry

PathLike = str | Path


@dataclass(frozen=True)
class Request:
    path: PathLike
    weather: PathLike | pl.DataFrame | None = None
    set: Mapping[str, Cell] | None = None
    own_files: Mapping[str, PathLike | None] = field(default_factory=dict)  # a model's, by option
    observations: PathLike | None = None
    scenario: str | None = None
    year: int | None = None

    @property
    def files(self) -> list[Path]:
        given = (self.path, self.weather, *self.own_files.values(), self.observations)
        return [Path(each) for each in given if isinstance(each, PathLike)]

    @property
    def changes(self) -> dict[str, Entry]:
        return {
            name: Entry(value, Place(f"--set {name}={value}"), "set for this run")
            for name, value in (self.set or {}).items()
        }


@dataclass(frozen=True)
class Project:
    answers: Answers
    weather: Weather | None
    files: list[Path]

    def changed(self, changes: Mapping[str, Entry]) -> "Project":
        return replace(self, answers=self.answers.changed(changes).checked())
