"""STEP files: parts and assemblies with their exact surfaces. Geometry needs the `step` extra."""

from geometry.step.assembly import Assembly, read_assembly, read_step_shape
from geometry.step.products import Body, Product
from geometry.step.source import SUFFIXES

__all__ = ["SUFFIXES", "Assembly", "Body", "Product", "read_assembly", "read_step_shape"]
