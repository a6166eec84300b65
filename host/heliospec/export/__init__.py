"""Results and stored records as CSV, xlsx and the inputs of other tools."""
