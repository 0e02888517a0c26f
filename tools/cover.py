"""Draw the picture of the README and of the book's first page: python tools/cover.py"""

import numpy as np

from reinslib import book

claims = np.array([90, 60, 45, 30, 20, 10])
treaties = {
    "excess of loss\n40 xs 25": (np.minimum(claims, 25), np.clip(claims - 25, 0, 40)),
    "largest claims\nLCR(2)": (0, claims * (claims >= claims[1])),
    "ECOMOR(3)": (np.minimum(claims, claims[2]), np.maximum(claims - claims[2], 0)),
}
axes = book.figure("", "amount of each claim", height=2.2)
for i, (kept, paid) in enumerate(treaties.values()):
    place = 8 * i + np.arange(6)
    axes.bar(place, claims, color="0.8")
    axes.bar(place, paid, bottom=kept, color="C0")
    axes.text(8 * i + 1.8, 68, f"reinsurer\npays {paid.sum()}", color="C0")
axes.set_xticks([2.5, 10.5, 18.5], treaties)
axes.grid(False)
axes.figure.savefig("_static/cover.svg", metadata={"Date": None, "Creator": None})
