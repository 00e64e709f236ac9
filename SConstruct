"""Build every example: `scons`, or `scons small=1` for a quick check."""

SConscript(sorted(str(path) for path in Glob("examples/*/SConstruct")))
