"""A fleet's forecast."""

from collections.abc import Iterator

from reliframe.display.markup import cautions, line, notes, shows, table
from reliframe.methods.forecasting.periods import Forecast, in_words, subtitle


@shows(Forecast)
def _forecast(forecast: Forecast) -> Iterator[str]:
    header, *rows = in_words(forecast)
    yield forecast.words.title(forecast.target)
    yield line(subtitle(forecast))
    yield table(header, rows, labels=0)
    yield notes(forecast.notes)
    yield cautions(forecast.cautions)
