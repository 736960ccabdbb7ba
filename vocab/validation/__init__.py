"""SHACL Core, applied to what a write touches.

A fast screen passes the entities that are plainly valid. pyshacl judges the rest, and is imported only
when there are any. The repository is seen through `Data` alone.
"""

from vocab.validation.nodes import Data
from vocab.validation.validator import MAX_VIOLATIONS, Validator

__all__ = ["MAX_VIOLATIONS", "Data", "Validator"]
