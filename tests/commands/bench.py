"""Wiring the example rig to a device, and recording from it."""


def wired(text, p1="column = 1", tacho="column = 2"):
    text = text.replace("[channels.p1]", f"[channels.p1]\ninput = {{ {p1} }}")
    return text.replace("[channels.tacho]", f"[channels.tacho]\ninput = {{ {tacho} }}")


def record(cli, rig, *flags, load="cavity", out="run.tdms", seconds=1):
    return cli("record", rig, "--load", load, "--duration", seconds, "--out", out, "--fast", "--json", *flags)
