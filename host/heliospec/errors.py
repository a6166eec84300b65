"""The errors that users are meant to see. The command line prints each as one line."""


class HeliospecError(Exception):
    """A failure that the user can act on. The message names the thing, the place and the cause."""


class InputError(HeliospecError, ValueError):
    """A file or value that can't be read, or that lies outside a method's range."""


class DeviceError(HeliospecError):
    """An instrument or broker that is absent, silent or refuses."""


class StoreError(HeliospecError):
    """A store that can't be opened or lacks what was asked for."""
