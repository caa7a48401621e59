"""What a live source has to tell the operator."""

from typing import NamedTuple


class News(NamedTuple):
    text: str
    is_fault: bool = False
