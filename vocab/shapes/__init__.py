"""SHACL shapes, read from a vocabulary into structs and checked once for everything that uses them."""

from vocab.shapes.graph import SH, VocabularyGraph, short_name
from vocab.shapes.paths import Path, Route, Step
from vocab.shapes.reading import read_shapes
from vocab.shapes.shape import Shape

__all__ = ["SH", "Path", "Route", "Shape", "Step", "VocabularyGraph", "read_shapes", "short_name"]
