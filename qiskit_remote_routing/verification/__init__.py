"""``verify``, which checks a compiled circuit against its original and its device.

It reads circuits with code of its own, so that it can catch the compiler's mistakes. Start at ``verdict``:
``deciding`` compares operators, ``from_zero`` compares jobs that start in |0...0>, and ``legality`` checks
the device.
"""
