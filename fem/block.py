"""The interface of an element, under the name by which the manual's decks import it."""

from .model.block import Block, Element, ElementFailure, Response

__all__ = ["Block", "Element", "ElementFailure", "Response"]
