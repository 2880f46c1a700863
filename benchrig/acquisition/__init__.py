"""The Device protocol, the acquisition loop and the recorder."""
