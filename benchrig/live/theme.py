"""The window's colours and units, and labels that keep text as text."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QWidget

BACKGROUND, PANEL, LINE, TEXT, DIM = "#14181d", "#1e242b", "#39424d", "#e8ecf0", "#9aa6b2"
# Okabe and Ito's colours. No state is told by its colour alone.
SKY, ORANGE, GREEN, PINK, YELLOW, RED = "#56B4E9", "#E69F00", "#1fbf92", "#CC79A7", "#F0E442", "#f2762e"
CURVES = (SKY, ORANGE, GREEN, PINK, YELLOW, RED, "#ffffff", "#8f7dff")

STYLE = f"""
QWidget {{ background: {BACKGROUND}; color: {TEXT}; font-size: 13px; }}
QFrame#card, QFrame#card QWidget {{ background: {PANEL}; border-radius: 4px; }}
QLabel#caption {{ color: {DIM}; font-size: 12px; }}
QLabel#heading {{ color: {DIM}; font-size: 12px; font-weight: bold; }}
QLabel#reading {{ font-size: 28px; font-weight: bold; }}
QLabel#simulated {{ background: {ORANGE}; color: black; font-size: 15px; font-weight: bold; padding: 3px; }}
QFrame#fault, QFrame#fault QLabel {{ background: #7a2c00; color: white; }}
QPushButton, QToolButton {{ background: #2b333d; border: 1px solid {LINE}; border-radius: 4px; padding: 4px 10px; }}
QPushButton:hover, QToolButton:hover {{ border-color: {SKY}; }}
QToolButton:checked {{ background: {SKY}; color: black; }}
QPushButton#capture {{ background: #0072B2; color: white; font-size: 16px; font-weight: bold; padding: 8px; }}
QPushButton:disabled, QPushButton#capture:disabled, QToolButton:disabled {{ background: {PANEL}; color: #66717d; }}
QToolBar {{ border: none; spacing: 6px; padding: 4px 6px; }}
QTreeWidget {{ background: {PANEL}; border: none; outline: none; }}
QTreeWidget::item {{ padding: 2px; }}
QTreeWidget::item:selected {{ background: #0b5a8a; color: white; }}
QComboBox, QDoubleSpinBox {{ background: #2b333d; border: 1px solid {LINE}; border-radius: 3px; padding: 3px; }}
QDoubleSpinBox:disabled {{ color: {DIM}; }}
QProgressBar, QFrame#card QProgressBar {{ background: {LINE}; border: none; border-radius: 2px; }}
QProgressBar::chunk {{ background: {SKY}; border-radius: 2px; }}
QSplitter::handle {{ background: {BACKGROUND}; }}
QStatusBar QLabel {{ color: {DIM}; font-size: 12px; }}
QScrollArea {{ border: none; }}
"""


@dataclass(frozen=True)
class Units:
    """Each factor takes an SI value to the unit."""

    pressure: str
    per_pascal: float
    decimals: int  # of a mean pressure
    flow: str = "L/min"
    per_flow: float = 60e3


UNITS = {
    "bar": Units("bar", 1e-5, 1),
    "MPa": Units("MPa", 1e-6, 2),
    "psi": Units("psi", 1 / 6894.757293, 0, "gpm", 60 / 3.785411784e-3),
}


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setObjectName(role)
    widget.setWordWrap(wrap)
    return widget


def shortened(name: str, most: int) -> str:
    """Names of one rig often differ only at their end, so that stays."""
    tail = min(3, most // 2)
    return name if len(name) <= most else f"{name[: most - tail - 1]}…{name[-tail:]}"


class Card(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")


def tint(widget: QWidget, colour: str) -> None:
    style = f"color: {colour};"
    if widget.styleSheet() != style:  # restyling is slow
        widget.setStyleSheet(style)
