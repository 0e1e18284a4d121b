"""The interface of an element, under the name by which the manual's decks import it."""

from .model.block import Block, Element, ElementFailure, Response
from .model.unknown_fields import UnknownField

__all__ = ["Block", "Element", "ElementFailure", "Response", "UnknownField"]
