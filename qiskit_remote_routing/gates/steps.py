"""Where ``verification`` finds the names of the operations that leave a loop's body."""

from .standard import JUMPS as JUMPS
