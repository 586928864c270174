"""Reading the solids that `build` wrote without the CAD kernel, which takes longer to repair them than all the rest.

Nothing is repaired or refused here. A file that is not just as `build` writes it, or that fails a check, goes to the
kernel like any other.
"""
