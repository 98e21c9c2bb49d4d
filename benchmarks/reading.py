"""Time and peak memory of `read` as a file's rows grow tenfold: python benchmarks/reading.py [most rows]"""

import io
import sys
import time
import tracemalloc

import numpy as np
import openpyxl
import pandas as pd
from timing import censored_weibull, show_time

import reliframe as rf


def sources(rows):
    """Nearly every time is distinct, which is the reader's worst case."""
    hours, failed = censored_weibull(rows)
    frame = pd.DataFrame(
        {"hours": hours.round(4), "failed": failed.astype(int), "temp_c": 40 + 20 * (np.arange(rows) % 3)}
    )
    yield "CSV", frame.to_csv(index=False).encode()
    yield "CSV with ; and decimal commas", frame.to_csv(index=False, sep=";", decimal=",").encode()
    yield "pandas frame", frame
    book, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()
    for row in [list(frame), *frame[: rows // 10].itertuples(index=False)]:
        sheet.append(row)
    book.save(content)
    yield "xlsx, a tenth of the rows", content.getvalue()


def peak_megabytes(source):
    tracemalloc.start()
    rf.read(source)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def processor_seconds(source):
    began = time.process_time()
    rf.read(source)
    return time.process_time() - began


def main(most):
    print("| source | rows | processor time | peak memory |\n|---|---|---|---|")
    for rows in (most // 10, most):
        for name, source in sources(rows):
            seconds = min(processor_seconds(source) for _ in range(3))
            print(
                f"| {name} | {rows:,} | {show_time(seconds)} | {peak_megabytes(source):.3g} MB |", flush=True
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50_000)
