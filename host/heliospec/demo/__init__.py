"""`heliospec demo`: the whole product, on the simulator and on one real campaign."""
