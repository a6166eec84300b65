"""Speed and memory, as ratios of two things measured side by side. `make bench` runs them all."""
