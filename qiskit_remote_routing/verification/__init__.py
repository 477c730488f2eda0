"""``verify``. It keeps a reader of its own, so that it can catch the compiler's mistakes."""
