"""One module for each kind of export, with its `FORMAT`, `recognises(head)` and `read(text)`."""
