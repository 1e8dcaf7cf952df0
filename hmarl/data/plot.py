"""Draw what was read. A shift in time shows at once in the mean day."""

from collections.abc import Sequence
from pathlib import Path

from hmarl.base.sections import date_axis, new_figure
from hmarl.data.clock import in_standard_time
from hmarl.data.reading import STANDARD_UNITS, Reading
from hmarl.data.solar import mean_day
from hmarl.errors import InputError

_FORMATS = (".png", ".svg", ".pdf")


def draw(readings: Sequence[Reading], path: str) -> None:
    """Write a picture with a row for each reading: the whole series, and its mean day."""
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"plot={path}: expected a name that ends in {', '.join(_FORMATS)}.")
    figure, axes = new_figure(len(readings), 2, height_in=2.8 * len(readings), width_in=11, width_ratios=[2, 1])
    for reading, (whole, day) in zip(readings, axes, strict=True):
        zone, values = reading.frame.index.tz, reading.frame.iloc[:, 0].to_numpy()
        time = in_standard_time(reading.frame.index)
        label = f"{reading.quantity} ({STANDARD_UNITS[reading.quantity]})"
        whole.plot(time, values, drawstyle="steps-post", linewidth=0.7)
        whole.set(ylabel=label, title="The whole series")
        date_axis(whole)
        means = mean_day(time, values)
        day.stairs(means.to_numpy(), [*means.index, means.index[0] + 24], baseline=None, linewidth=1.5)
        day.axvline(12, color="#777777", linestyle=":")
        day.set(xlim=(0, 24), xticks=range(0, 25, 3), title="The mean day", ylabel=label)
        day.set_xlabel(
            f"hour, {zone or 'local'} standard time" if zone is None or "/" in str(zone) else f"hour, {zone}"
        )
    try:
        figure.savefig(Path(path).expanduser(), dpi=120)
    except OSError as error:
        raise InputError(f"plot={path}: the picture cannot be written ({error.strerror}).") from None
