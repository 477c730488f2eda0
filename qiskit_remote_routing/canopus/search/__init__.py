"""Which passes to run, from which layouts, and where on the chip their routes go."""
