"""The circuit as the search sees it: blocks, what commutes, Toffoli gates, and prices."""
