"""A second reading of drawings and assemblies, written from the standards' definitions.

It builds real parts, gauges them, assembles them by exact rigid motion and searches for the worst. It shares
no code with the engine; only `comparison` calls it, to set the two answers side by side.
"""
