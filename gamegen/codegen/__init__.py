"""From a `Program` to a built package: differentiation, C, templates and the toolchain."""
