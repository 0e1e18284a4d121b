"""Matrix products now live in `products`."""

from .products import multiply, multiply_transposed

__all__ = ["multiply", "multiply_transposed"]
