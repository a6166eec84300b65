"""The station's link to a broker. `uplink.Uplink` is all that the rest of the firmware uses."""
