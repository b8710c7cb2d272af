"""One field of a form on the page."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Question:
    name: str
    label: str
    kind: Literal["text", "number", "date", "checkbox", "select", "hidden"] = "text"
    hint: str = ""
    value: str = ""
    options: Mapping[str, str] = field(default_factory=dict)  # labels by value; beside a text, suggestions
    required: bool = False
