"""One module for each maker's exports. Each has `recognises(head)` and `read(text)`."""
