"""What the board runs at power-on."""

import gc

# Collecting early and often keeps the top of the heap in one piece, for records and for TLS.
gc.threshold(24_576)

from heliospec_fw import app  # noqa: E402

app.run()
