"""Opening the window, or saying why it cannot be."""

import gc
import os
import sys
from pathlib import Path

from benchrig.errors import DeviceError
from benchrig.interrupts import on_interrupt

_WITHOUT_A_WINDOW = "Without a window, use `benchrig record` and `benchrig identify`."
_LIBRARIES = (
    "On Debian or Ubuntu, Qt needs: apt install libegl1 libgl1 libfontconfig1 libdbus-1-3 libglib2.0-0 "
    "libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0."
)


def run_window(path: Path | None, folder: Path | None, simulate: bool) -> None:
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise DeviceError(f"there is no display. Start this on a desktop, or over `ssh -X`. {_WITHOUT_A_WINDOW}")
    try:
        from PySide6.QtCore import QSettings, QTimer, QtMsgType, qInstallMessageHandler
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise DeviceError(f"Qt cannot be loaded: {error}. {_LIBRARIES} {_WITHOUT_A_WINDOW}") from None

    def explain(kind: QtMsgType, _context: object, _text: str) -> None:
        if kind == QtMsgType.QtFatalMsg:  # Qt aborts as soon as this returns
            message = f"Qt cannot open a window. Check the display. {_LIBRARIES} {_WITHOUT_A_WINDOW}"
            print(f"Error: {message}", file=sys.stderr, flush=True)
            os._exit(DeviceError.exit_status)

    qInstallMessageHandler(explain)
    application = QApplication(["benchrig"])
    qInstallMessageHandler(None)

    from benchrig.live.window import Window

    window = Window(QSettings("benchrig", "live"))
    # The window's own timer lets Python run the handler.
    with on_interrupt(lambda: QTimer.singleShot(0, window.close_without_asking)):
        window.show()
        window.open(path, folder, simulate)
        gc.freeze()  # a full collection of everything imported would stall the window
        application.exec()
