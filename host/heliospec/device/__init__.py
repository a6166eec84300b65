"""An instrument on a serial port: measuring, downloading and looking after it."""
