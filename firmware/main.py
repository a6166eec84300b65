"""What the board runs at power-on."""

from heliospec_fw import app

app.run()
