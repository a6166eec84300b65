"""The host's end of the MQTT link: listening to stations and sending them commands."""
