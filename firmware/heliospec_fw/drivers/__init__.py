"""One chip, one module, one class. Each takes its bus or pins."""
