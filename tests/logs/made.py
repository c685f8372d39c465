"""Made-up chamber logs, whose hours and cycles are known from how they were made."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

T0 = datetime(2031, 5, 17, 8, tzinfo=UTC)
PLAN = """
name = "old"
sequence = ["measure", "stress"]
[lot]
id = "L1"
specimens = "S{1..3}"
[checks.insulation]
quantity = "insulation_resistance"
at_least = "100 MΩ"
voltage = "100 V"
[steps.measure]
do = "measure"
checks = ["insulation"]
[steps.stress]
do = "stress"
temperature = "85 ± 2 °C"
humidity = "85 ± 5 %RH"
duration = "48 h"
checkpoint = ["measure"]
"""


def rows_of(*spans, every=600, start=T0, noise=0.2):
    """Yield (time, °C, %RH, …) through spans of (hours, °C, %RH, …), and one row to end on.

    A span of (hours,) alone is unlogged. An int is noisy, and a float stands still.
    """
    chance, at = random.Random(1), start
    for place, (hours, *values) in enumerate(spans):
        for _ in range(round(hours * 3600 / every) + (place == len(spans) - 1)):
            noisy = (
                round(x + chance.uniform(-noise, noise), 2) if isinstance(x, int) else x
                for x in values
            )
            if values:
                yield at, *noisy
            at += timedelta(seconds=every)


def write(path, rows, headings="Time (UTC),Temperature (°C),Humidity (%RH)"):
    lines = (",".join([f"{at:%Y-%m-%d %H:%M:%S}", *map(str, values)]) for at, *values in rows)
    path.write_text("\n".join([headings, *lines]).replace("None", "") + "\n", "utf-8")
    return path


def write_long_log(path, rows, interval, noise):
    """A German export: two columns of local time, decimal commas, and set points beside values."""
    chance, zone = random.Random(1), ZoneInfo("Europe/Berlin")
    with path.open("w", encoding="cp1252", newline="\r\n") as file:
        file.write("Datum;Zeit;T Soll [°C];T Ist [°C];Feuchte Soll [%rF];Feuchte Ist [%rF]\n")
        for number in range(rows):
            at = (T0 + timedelta(seconds=number * interval)).astimezone(zone)
            values = f"85;{chance.gauss(85, noise):.2f};85;{chance.gauss(85, 0.5):.2f}"
            file.write(f"{at:%d.%m.%Y;%H:%M:%S};{values.replace('.', ',')}\n")
