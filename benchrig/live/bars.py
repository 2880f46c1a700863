"""The bars along the window's top: its actions, and a message with a way on."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QComboBox, QFrame, QHBoxLayout, QPushButton, QSizePolicy, QToolBar

from benchrig.live.theme import UNITS, label


class Actions(QToolBar):
    def __init__(self) -> None:
        super().__init__(movable=False)
        self.setObjectName("actions")
        self.toggleViewAction().setVisible(False)
        self.open_rig, self.open_test = self._action("Open rig…", "Ctrl+O"), self._action("Open test…", "Ctrl+T")
        self.report = self._action("Write report", "Ctrl+R")
        self.pause, self.picture = self._action("Pause plots", "P"), self._action("Save PNG…", "Ctrl+S")
        self.pause.setCheckable(True)
        self.units = QComboBox()
        self.units.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.units.addItems(list(UNITS))
        self.addWidget(self.units)
        self.device = label(role="caption")
        self.device.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.device.setMinimumWidth(1)
        self.device.setIndent(8)
        self.addWidget(self.device)

    def _action(self, text: str, key: str) -> QAction:
        action = self.addAction(text)
        action.setShortcut(QKeySequence(key))
        action.setToolTip(key)
        return action


class MessageBar(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.text, self.act, dismiss = label(wrap=True), QPushButton(), QPushButton("Dismiss")
        self._action: Callable[[], object] | None = None
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 4, 6, 4)
        layout.addWidget(self.text, 1)
        layout.addWidget(self.act)
        layout.addWidget(dismiss)
        self.act.clicked.connect(self._act)
        dismiss.clicked.connect(self.hide)
        self.hide()

    def say(self, text: str, button: str = "", action: Callable[[], object] | None = None) -> None:
        self._action = action
        self.text.setText(text)
        self.act.setText(button)
        self.act.setVisible(action is not None)
        self.show()

    def _act(self) -> None:
        self.hide()
        if self._action:
            self._action()
